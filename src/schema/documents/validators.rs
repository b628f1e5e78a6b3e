//! Validators that a schema keeps between calls.
//!
//! A validator compiles the rules that documents reach, which for a small document costs ten times the checking. So a
//! loop over documents must not start afresh each time. Each holds about 12 MB at most, for each operand of a union with
//! keys, and there is one for each thread that validated at the same time.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::grammar::Grammar;
use crate::limits::Limits;
use crate::schema::Schema;
use crate::validate::Validator;
use crate::xml::Entities;

/// All that a validator depends on.
struct Rules {
    grammar: Arc<Grammar>,
    entities: Option<Arc<Entities>>,
    limits: Limits,
    ignore_keys: bool,
}

impl Rules {
    fn of(schema: &Schema, entities: Option<Arc<Entities>>) -> Rules {
        let (limits, ignore_keys) = (schema.settings.limits, schema.settings.ignore_keys);
        Rules { grammar: schema.grammar.clone(), entities, limits, ignore_keys }
    }

    fn is_same(&self, other: &Rules) -> bool {
        Arc::ptr_eq(&self.grammar, &other.grammar)
            && self.entities.as_ref().map(Arc::as_ptr) == other.entities.as_ref().map(Arc::as_ptr)
            && (self.limits, self.ignore_keys) == (other.limits, other.ignore_keys)
    }
}

type Idle<'g> = Mutex<Vec<Validator<'g>>>;

self_cell::self_cell! {
    struct Pool {
        owner: Rules,
        #[not_covariant]
        dependent: Idle,
    }
}

/// As many as there are threads that ask for one.
pub(super) struct Validators(Pool);

impl Validators {
    pub fn new(schema: &Schema, entities: Option<Arc<Entities>>) -> Validators {
        Validators(Pool::new(Rules::of(schema, entities), |_| Idle::default()))
    }

    pub fn lend<T>(&self, validate: impl FnOnce(&mut Validator<'_>) -> T) -> T {
        self.0.with_dependent(|rules, idle| {
            let fresh = || {
                let validator = Validator::new(&rules.grammar, rules.limits);
                validator.entities(rules.entities.as_deref()).ignore_keys(rules.ignore_keys)
            };
            let kept = lock(idle).pop();
            let mut validator = kept.unwrap_or_else(fresh);
            let result = validate(&mut validator);
            lock(idle).push(validator);
            result
        })
    }
}

/// Those of the latest call, and what they were asked for. A clone has none, since it is often about to be changed.
#[derive(Default)]
pub(in crate::schema) struct KeptValidators(Mutex<Option<(Rules, Arc<Validators>)>>);

impl Clone for KeptValidators {
    fn clone(&self) -> Self {
        KeptValidators::default()
    }
}

impl Schema {
    /// For documents as users give them, which for a WSDL may be in envelopes.
    pub(super) fn validators(&self, entities: Option<Arc<Entities>>) -> Arc<Validators> {
        let wanted = Rules::of(self, entities);
        if let Some((_, validators)) = lock(&self.validators.0).as_ref().filter(|(rules, _)| rules.is_same(&wanted)) {
            return validators.clone();
        }
        let validators = Arc::new(Validators::new(&self.with_envelopes(), wanted.entities.clone()));
        *lock(&self.validators.0) = Some((wanted, validators.clone()));
        validators
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
