//! The integration tests, built as one program so that they link once.
//!
//! Those marked `ignore` are slow, or need outside tools or the reference data, and `.ci/run` runs them.

mod amendments;
mod appendices;
mod approved_changes;
mod archive;
mod bad_folders;
mod bounds;
mod built_in;
mod claims;
mod class_rates;
mod column_names;
mod commands;
mod decisions;
mod declared;
mod development;
mod dress;
mod edited_workbooks;
mod every_cell;
mod excel;
mod faults;
mod filers_workbook;
mod first_causes;
mod forge;
mod formula_faults;
mod functions;
mod generated;
mod given_digits;
mod guesses;
mod key_roles;
mod large;
mod layers;
mod ledger;
#[path = "../tools/libreoffice.rs"]
mod libreoffice;
mod locations;
#[allow(dead_code, reason = "the benchmark uses the rest")]
#[path = "../made_up/mod.rs"]
mod made_up;
mod manual;
mod marks;
mod misread;
mod mutation;
mod new_data;
mod next_year;
mod number_formats;
mod overwriting;
mod own_exhibits;
mod own_formulas;
mod own_method;
mod properties;
mod ranges;
mod rating_values;
mod received;
mod releases;
mod report;
mod report_working;
mod review;
mod reviewing;
mod sandbox;
mod saved_files;
mod scan;
mod seeds;
mod sheet;
mod simulation;
mod slips;
mod support;
mod textbook;
mod tie_out;
mod triangles;
mod trust;
mod workbooks;
