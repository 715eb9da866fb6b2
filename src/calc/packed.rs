//! Numbers and values where the method is packed into the program. They have no `serde` traits of
//! their own, since those would be public, and so a promise.

use std::sync::Arc;

use jiff::civil::Date;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Number, Value};

#[derive(Serialize, Deserialize)]
#[serde(remote = "Value")]
pub(super) enum PackedValue {
    Blank,
    Number(#[serde(with = "PackedNumber")] Number),
    Text(Arc<str>),
    Flag(bool),
    Date(Date),
}

pub(super) struct PackedNumber;

impl PackedNumber {
    pub fn serialize<S: Serializer>(number: &Number, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(number)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Number, D::Error> {
        Number::parse(Deserialize::deserialize(from)?)
            .ok_or_else(|| serde::de::Error::custom("this is not a number"))
    }
}

/// A value that a file lists.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Listed(#[serde(with = "PackedValue")] pub Value);
