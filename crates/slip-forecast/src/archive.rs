//! Records of named fields: the form in which every stage is saved.
//!
//! A stage lists its fields once, in [`Persist::persist`], which serves both saving and loading, so
//! the two cannot disagree. Only the types of [`Value`] reach the wire.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use slip::Error;

/// The variants and their order are part of the format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Value {
    Count(u64),
    Numbers(Vec<f64>),
    Text(String),
    Bytes(Vec<u8>),
    /// Each is an encoded [`Record`], so that decoding never recurses on a file's word.
    Records(Vec<Vec<u8>>),
}

pub(crate) type Record = BTreeMap<String, Value>;

impl Value {
    pub fn encoded(value: &impl Serialize) -> Self {
        Self::Bytes(encode(value))
    }

    pub fn records(records: impl IntoIterator<Item = Record>) -> Self {
        Self::Records(records.into_iter().map(|record| encode(&record)).collect())
    }

    /// `None` unless it holds sound records.
    pub fn to_records(&self) -> Option<Vec<Record>> {
        let Self::Records(list) = self else { return None };
        list.iter().map(|bytes| postcard::from_bytes(bytes).ok()).collect()
    }
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("postcard expresses lists, text and numbers")
}

/// Why a record did not load, the lesser first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fault {
    /// A value has the wrong size or is impossible.
    Inconsistent,
    /// It has a field that this release does not know, or lacks one that it needs.
    Foreign,
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        let reason = match fault {
            Fault::Inconsistent => "its parts do not fit together",
            Fault::Foreign => "its fields are not those that this release knows",
        };
        Self::Damaged { reason }
    }
}

pub(crate) trait Persist {
    fn persist(&mut self, archive: &mut Archive);
}

/// A record that is being written or read.
pub(crate) struct Archive {
    record: Record,
    is_loading: bool,
    fault: Option<Fault>,
}

impl Archive {
    pub fn save(fields: impl FnOnce(&mut Self)) -> Record {
        let mut archive = Self { record: Record::new(), is_loading: false, fault: None };
        fields(&mut archive);
        archive.record
    }

    /// Succeeds only if `fields` reads the whole record.
    pub fn load<T>(record: Record, fields: impl FnOnce(&mut Self) -> T) -> Result<T, Fault> {
        let mut archive = Self { record, is_loading: true, fault: None };
        let loaded = fields(&mut archive);
        let unread = (!archive.record.is_empty()).then_some(Fault::Foreign);
        archive.fault.or(unread).map_or(Ok(loaded), Err)
    }

    pub fn is_loading(&self) -> bool {
        self.is_loading
    }

    /// Guards a part that a state may lack, and that then starts afresh.
    pub fn has(&self, name: &str) -> bool {
        !self.is_loading || self.record.contains_key(name)
    }

    pub fn fail(&mut self, fault: Fault) {
        self.fault = self.fault.max(Some(fault));
    }

    pub fn require(&mut self, condition: bool) {
        if !condition {
            self.fail(Fault::Inconsistent);
        }
    }

    /// Stores the value that `saved` makes, or takes out the one that was stored.
    fn exchange(&mut self, name: &str, saved: impl FnOnce() -> Value) -> Option<Value> {
        if !self.is_loading {
            self.record.insert(name.into(), saved());
            return None;
        }
        let value = self.record.remove(name);
        if value.is_none() {
            self.fail(Fault::Foreign);
        }
        value
    }

    pub fn field<T: Field + ?Sized>(&mut self, name: &str, field: &mut T) {
        if let Some(value) = self.exchange(name, || field.to_value()) {
            self.require(field.set(value).is_some());
        }
    }

    /// Reads a field that decides the shape of what is loaded, and leaves it to be read again.
    pub fn peek<T: Field + Default>(&self, name: &str) -> Option<T> {
        let mut field = T::default();
        field.set(self.record.get(name)?.clone())?;
        Some(field)
    }

    /// For the frozen `Saved…` types of the lower crates. Gives the loaded one.
    pub fn encoded<T: Serialize + DeserializeOwned>(
        &mut self,
        name: &str,
        saved: impl FnOnce() -> T,
    ) -> Option<T> {
        let decoded = match self.exchange(name, || Value::encoded(&saved()))? {
            Value::Bytes(bytes) => postcard::from_bytes(&bytes).ok(),
            _ => None,
        };
        self.require(decoded.is_some());
        decoded
    }

    fn records(&mut self, name: &str, saved: impl FnOnce() -> Vec<Record>) -> Vec<Record> {
        let stored = self.exchange(name, || Value::records(saved()));
        let decoded = stored.map_or(Some(vec![]), |list| list.to_records());
        self.require(decoded.is_some());
        decoded.unwrap_or_default()
    }

    /// A list of any length. Gives the loaded items, which `shaped_like` makes and `fields` fills.
    /// One whose record is not understood is left out.
    pub fn list<T>(
        &mut self,
        name: &str,
        items: &mut [T],
        shaped_like: impl Fn(&Self) -> Option<T>,
        fields: impl Fn(&mut T, &mut Self),
    ) -> Vec<T> {
        let saved = || items.iter_mut().map(|item| Self::save(|own| fields(item, own))).collect();
        let mut loaded = vec![];
        for record in self.records(name, saved) {
            let load = |own: &mut Self| {
                let mut item = shaped_like(own)?;
                fields(&mut item, own);
                Some(item)
            };
            match Self::load(record, load) {
                Ok(item) => loaded.extend(item),
                Err(fault) => self.require(fault == Fault::Foreign),
            }
        }
        loaded
    }

    /// A record for each item, of which there must be as many as were saved.
    pub fn each<T>(&mut self, name: &str, items: &mut [T], fields: impl Fn(&mut T, &mut Self)) {
        let saved = || items.iter_mut().map(|item| Self::save(|own| fields(item, own))).collect();
        let records = self.records(name, saved);
        self.require(!self.is_loading || records.len() == items.len());
        for (record, item) in records.into_iter().zip(items) {
            if let Err(fault) = Self::load(record, |own| fields(item, own)) {
                return self.fail(fault);
            }
        }
    }

    pub fn part<T: Persist>(&mut self, name: &str, part: &mut T) {
        self.each(name, std::slice::from_mut(part), T::persist);
    }
}

/// What a single [`Value`] can hold.
pub(crate) trait Field {
    fn to_value(&self) -> Value;

    /// `None` if the value is of another type or size, or is not finite.
    fn set(&mut self, value: Value) -> Option<()>;
}

/// Implements [`Field`] from the conversion to a variant of [`Value`] and the one back.
macro_rules! field {
    ($type:ty, $variant:ident, $to:expr, $from:expr) => {
        impl Field for $type {
            fn to_value(&self) -> Value {
                let to: fn(&Self) -> _ = $to;
                Value::$variant(to(self))
            }

            fn set(&mut self, value: Value) -> Option<()> {
                let Value::$variant(value) = value else { return None };
                *self = Some(value).and_then($from)?;
                Some(())
            }
        }
    };
}

fn finite(numbers: Vec<f64>) -> Option<Vec<f64>> {
    numbers.iter().all(|number| number.is_finite()).then_some(numbers)
}

// The cap leaves every count room to grow without overflow.
field!(u64, Count, |count| *count, |count| (count <= 1 << 53).then_some(count));
field!(usize, Count, |count| *count as u64, |count| u32::try_from(count).ok()?.try_into().ok());
field!(bool, Count, |flag| u64::from(*flag), |count| (count < 2).then_some(count == 1));
field!(String, Text, Clone::clone, Some);
field!(Vec<u8>, Bytes, Clone::clone, Some);
field!(Vec<f64>, Numbers, Clone::clone, finite);
field!(f64, Numbers, |number| vec![*number], |list| Some(
    <[f64; 1]>::try_from(finite(list)?).ok()?[0]
));
field!(Option<f64>, Numbers, |number| Vec::from_iter(*number), |list| {
    finite(list).filter(|list| list.len() < 2).map(|list| list.first().copied())
});
field!(Vec<usize>, Numbers, |list| list.iter().map(|&count| count as f64).collect(), |list| {
    list.iter()
        .map(|&number| (f64::from(number as u32) == number).then_some(number as usize))
        .collect()
});

/// Unlike a vector, a slice keeps its length.
impl Field for [f64] {
    fn to_value(&self) -> Value {
        Value::Numbers(self.to_vec())
    }

    fn set(&mut self, value: Value) -> Option<()> {
        let Value::Numbers(numbers) = value else { return None };
        finite(numbers)
            .filter(|list| list.len() == self.len())
            .map(|list| self.copy_from_slice(&list))
    }
}

/// Numbers that belong together.
impl<const N: usize> Field for [&mut f64; N] {
    fn to_value(&self) -> Value {
        Value::Numbers(self.iter().map(|number| **number).collect())
    }

    fn set(&mut self, value: Value) -> Option<()> {
        let mut numbers = [0.0; N];
        numbers[..].set(value)?;
        self.iter_mut().zip(numbers).for_each(|(field, number)| **field = number);
        Some(())
    }
}
