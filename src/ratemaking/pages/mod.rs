//! The pages that only this method has. Each lays out recorded values, and none computes a rate.

mod carrier;
mod index;
mod rate_changes;
mod summary;
mod worksheet;

pub(super) use carrier::{CARRIER, carrier_inputs, carrier_page, interim_notice};
pub(super) use index::{exhibit_title, has_limited_losses, printing};
pub(super) use rate_changes::{change_listing, class_table, outside_band, rate_changes};
pub(super) use summary::{histogram, reach_of_selection, sentences, waterfall};
pub(super) use worksheet::{worksheet, worksheets};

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
