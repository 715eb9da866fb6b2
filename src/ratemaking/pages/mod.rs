//! The pages that only this method has. Each lays out recorded values, and none computes a rate.

mod carrier;
mod index;
mod rate_changes;
mod summary;
mod worksheet;

pub(crate) use carrier::{CarrierPage, carrier_inputs, interim_notice};
pub(crate) use index::{Losses, exhibit_title};
pub(crate) use rate_changes::{
    ChangeExhibit, RateChanges, change_bands, class_table, outside_band,
};
pub(crate) use summary::{Histogram, Waterfall, reach_of_selection, sentences};
pub(crate) use worksheet::Worksheet;

/// The rating values that a look-up gives, each with its label. A first seal does not sign a record's
/// own labels, so those are not used.
pub(crate) const RATING_VALUES: [(&str, &str); 8] = [
    ("manual_rate", "Manual rate"),
    ("loss_cost", "Loss cost"),
    ("minimum_premium", "Minimum premium"),
    ("a1", "Expected loss rate A-1"),
    ("a2", "Expected loss rate A-2"),
    ("a3", "Expected loss rate A-3"),
    ("hazard_group", "Hazard group"),
    ("description", "Description"),
];
