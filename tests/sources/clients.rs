//! Whether the clients of a service keep working.

use hedgerow::{Direction, Schema, Side};

use super::Desk;
use super::services::{CALCULATOR, LIBRARY, VERSION_2, edited};

/// Each break as "DIRECTION of OPERATIONS: MESSAGE".
fn breaks(old: &str, new: &str) -> Vec<String> {
    let (old, new) = (Schema::parse(old).unwrap(), Schema::parse(new).unwrap());
    let mut breaks = Vec::new();
    for report in old.compare_service(&new).unwrap().unwrap() {
        let direction = report.direction().unwrap();
        let (side, sender) = if direction == Direction::Request { (Side::Old, &old) } else { (Side::New, &new) };
        assert!(report.undecided().is_empty());
        for difference in report.differences().iter().filter(|difference| difference.accepted_by == side) {
            let witness = difference.witness.document().as_str();
            assert!(sender.validate_str(witness).unwrap().is_valid(), "{witness}");
            breaks.push(format!("{direction} of {}: {}", difference.operations.join(", "), difference.message));
        }
    }
    breaks
}

#[test]
fn requests_may_only_widen_and_responses_only_narrow() {
    let optional_title = "name=\"title\" type=\"xs:string\" minOccurs=\"0\"";
    let fault = "<fault name=\"unknown\" message=\"l:UnknownBook\"/>";
    let give_back = "<input message=\"l:GiveBack\"/>";
    let bound_give_back = "<operation name=\"giveBack\"><input><soap:body use=\"literal\"/></input></operation>";
    // Each edit with the start of its only break, and that of the edit undone.
    let cases: [(&str, &str, &str, &str, &str); 14] = [
        (LIBRARY, "xs:short", "xs:int", "", "request of borrow:"),
        (LIBRARY, "maxOccurs=\"2\"", "", "", "response of borrow:"),
        (LIBRARY, "xs:long", "xs:int", "", "response of borrow:"),
        (LIBRARY, "\"card\" type=\"xs:int\"", "\"card\" type=\"xs:long\"", "", "request of borrow:"),
        (LIBRARY, fault, "", "", "response of borrow: the operation `borrow` now has the fault `unknownBook`"),
        (LIBRARY, bound_give_back, "", "request of giveBack: the operation `giveBack` is gone", ""),
        (
            LIBRARY,
            give_back,
            &format!("{give_back}{fault}"),
            "response of giveBack: the operation `giveBack` now has",
            "",
        ),
        (
            LIBRARY,
            give_back,
            "<input message=\"l:Loan\"/>",
            "request of giveBack: the operation `giveBack` no longer takes `giveBack`",
            "request of giveBack",
        ),
        (
            LIBRARY,
            "<output message=\"l:Loan\"/>",
            "",
            "request of borrow: the operation `borrow` no longer answers",
            "response of borrow",
        ),
        (
            LIBRARY,
            "urn:library:borrow",
            "lend",
            "request of borrow: the operation `borrow` now has the SOAP 1.1 action",
            "request of borrow",
        ),
        (LIBRARY, "Desk", "Counter", "", ""),
        (CALCULATOR, "xs:long", "xs:int", "", "response of add:"),
        (
            CALCULATOR,
            "wsdl/soap12/",
            "wsdl/http/",
            "request of add: the operation `add` is no longer bound to SOAP 1.2",
            "",
        ),
        (
            VERSION_2,
            "#none",
            "l:ping",
            "request of count: the operation `count` no longer takes an empty body",
            "request of count",
        ),
    ];
    for (old, from, to, forth, back) in cases {
        let new = edited(old, from, to);
        for (found, expected) in [(breaks(old, &new), forth), (breaks(&new, old), back)] {
            let is_right =
                found.len() == usize::from(!expected.is_empty()) && found.iter().all(|it| it.starts_with(expected));
            assert!(is_right, "{from} -> {to}: {found:?}");
        }
    }
    let [shared] = &breaks(LIBRARY, &edited(LIBRARY, optional_title, "name=\"title\" type=\"xs:string\""))[..] else {
        panic!()
    };
    assert!(shared.contains("borrow") && shared.contains("giveBack") && shared.contains("`title`"), "{shared}");
}

#[test]
fn an_element_that_moves_to_another_operation_is_a_break() {
    let swapped = edited(
        &edited(LIBRARY, "element=\"l:borrow\"", "element='l:giveBack'"),
        "element=\"l:giveBack\"",
        "element='l:borrow'",
    );
    assert!(Schema::parse(LIBRARY).unwrap().equivalent_to(&Schema::parse(&swapped).unwrap()).unwrap().is_yes());
    assert_eq!(breaks(LIBRARY, &swapped).len(), 2);
}

#[test]
fn bindings_that_give_one_wrapper_different_parts_are_alternatives() {
    let two_forms = edited(CALCULATOR, "parts=\"right left\"", "");
    assert!(breaks(&two_forms, &two_forms).is_empty() && breaks(CALCULATOR, &two_forms).is_empty());
    assert!(breaks(&two_forms, CALCULATOR)[0].contains("session"));
}

#[test]
fn the_command_asks_about_clients_unless_something_else_is_required() {
    let (tighter, moved) = (edited(LIBRARY, "maxOccurs=\"2\"", ""), edited(LIBRARY, "urn:library", "urn:library:2"));
    let desk = Desk::new(&[("old/a.wsdl", LIBRARY), ("new/a.wsdl", &tighter), ("moved.wsdl", &moved)]);
    desk.expect("compare old/a.wsdl new/a.wsdl", 0, &[]);
    desk.expect("compare old new", 0, &[]);
    desk.expect("compare old/a.wsdl new/a.wsdl --require backward", 1, &["`due`", "`borrow`"]);
    desk.expect("compare new/a.wsdl old/a.wsdl", 1, &["the response of `borrow`"]);
    desk.expect("compare new old --format json", 1, &["\"direction\": \"response\""]);
    desk.expect("compare new/a.wsdl old/a.wsdl --root giveBack", 0, &[]);
    desk.expect("compare old/a.wsdl moved.wsdl", 1, &["no longer takes `{urn:library}borrow`", "--map-namespace"]);
    desk.expect("compare old/a.wsdl moved.wsdl --map-namespace urn:library=urn:library:2", 0, &[]);
}
