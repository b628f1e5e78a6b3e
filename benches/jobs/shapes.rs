//! Schemas that grow in one direction, on which some algorithm could take a power of their size.

/// How many members a shape has at its smaller size.
pub const MEMBERS: usize = 300;

/// Repeats a text for each member, with `NAME` replaced.
type Each<'a> = &'a dyn Fn(&str) -> String;

pub struct Shape {
    pub name: &'static str,
    /// The inside of `xs:schema`.
    body: fn(Each) -> String,
    pub jobs: &'static [&'static str],
}

const SUBSUMES: &str = "subsumes new.xsd old.xsd";
const COMPARE: &str = "compare old.xsd new.xsd";
const UNION: &str = "union old.xsd new.xsd -o out.xsd";
const INTERSECT: &str = "intersect old.xsd new.xsd -o out.xsd";
const DIFFERENCE: &str = "difference old.xsd new.xsd -o out.tg";
const PLAIN: &str = "union old.xsd new.xsd --shape plain -o out.xsd";
const MINIMIZE: &str = "minimize new.xsd -o out.tg";
const SAMPLE: &str = "sample new.xsd --fill all";
const TO_DTD: &str = "convert new.xsd -o out.dtd";

const OPTIONAL: &str = "<xs:element name='NAME' type='xs:string' minOccurs='0'/>";
const REQUIRED: &str = "<xs:element name='NAME' type='xs:string'/>";

fn root(content: String) -> String {
    format!("<xs:element name='r'><xs:complexType>{content}</xs:complexType></xs:element>")
}

pub const SHAPES: &[Shape] = &[
    Shape {
        name: "optional sequence",
        body: |each| root(format!("<xs:sequence>{}</xs:sequence>", each(OPTIONAL))),
        jobs: &[SUBSUMES, COMPARE, UNION, PLAIN, INTERSECT, DIFFERENCE, SAMPLE],
    },
    Shape {
        name: "required sequence",
        body: |each| root(format!("<xs:sequence>{}</xs:sequence>", each(REQUIRED))),
        jobs: &[SUBSUMES, COMPARE, UNION],
    },
    Shape {
        name: "repeated choice",
        body: |each| root(format!("<xs:choice maxOccurs='unbounded'>{}</xs:choice>", each(REQUIRED))),
        jobs: &[COMPARE, UNION, INTERSECT, DIFFERENCE, MINIMIZE],
    },
    Shape {
        name: "all",
        body: |each| root(format!("<xs:all>{}</xs:all>", each(OPTIONAL))),
        jobs: &[SUBSUMES, COMPARE, UNION, PLAIN, INTERSECT, DIFFERENCE, MINIMIZE, TO_DTD, SAMPLE],
    },
    Shape {
        name: "attributes",
        body: |each| root(each("<xs:attribute name='NAME' type='xs:string'/>")),
        jobs: &[COMPARE, UNION, INTERSECT],
    },
    Shape {
        name: "substitution group",
        body: |each| {
            root("<xs:sequence><xs:element ref='head' maxOccurs='unbounded'/></xs:sequence>".to_owned())
                + "<xs:element name='head' type='xs:string' abstract='true'/>"
                + &each("<xs:element name='NAME' type='xs:string' substitutionGroup='head'/>")
        },
        jobs: &[COMPARE, UNION, INTERSECT],
    },
    Shape {
        name: "roots",
        body: |each| {
            let content = "<xs:complexType><xs:sequence><xs:element name='inNAME' type='xs:string'/></xs:sequence></xs:complexType>";
            each(&format!("<xs:element name='NAME'>{content}</xs:element>"))
        },
        jobs: &[COMPARE, UNION, TO_DTD],
    },
    Shape {
        name: "derived types",
        body: |each| {
            let extension = "<xs:extension base='Base'><xs:sequence><xs:element name='inNAME' type='xs:string'/></xs:sequence></xs:extension>";
            "<xs:element name='r' type='Base'/><xs:complexType name='Base'/>".to_owned()
                + &each(&format!(
                    "<xs:complexType name='NAME'><xs:complexContent>{extension}</xs:complexContent></xs:complexType>"
                ))
        },
        jobs: &[COMPARE, UNION, TO_DTD],
    },
    Shape {
        name: "keys",
        body: |each| {
            let children = each("<xs:element name='NAME' type='xs:int'/>");
            let keys = each("<xs:unique name='ofNAME'><xs:selector xpath='.//NAME'/><xs:field xpath='.'/></xs:unique>");
            format!(
                "<xs:element name='r'><xs:complexType><xs:choice maxOccurs='unbounded'>{children}</xs:choice></xs:complexType>{keys}</xs:element>"
            )
        },
        jobs: &[COMPARE, UNION],
    },
];

impl Shape {
    /// The new version renames the middle member.
    pub fn schema(&self, members: usize, is_new: bool) -> String {
        let name = |member| if is_new && member == members / 2 { "renamed".to_owned() } else { format!("m{member}") };
        let each = |text: &str| (0..members).map(|member| text.replace("NAME", &name(member)) + "\n").collect();
        format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>\n{}</xs:schema>\n", (self.body)(&each))
    }
}
