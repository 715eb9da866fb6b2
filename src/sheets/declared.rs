//! What a workbook declares of a sheet, beyond its cells: merges, totals, and how it was calculated.

use super::reference::{Area, Position};
use super::style::CellStyle;

/// A text file declares nothing.
#[derive(Debug, Clone, Default)]
pub struct Declared {
    pub calculation: Calculation,
    /// Those that have a value.
    pub merges: Vec<Merge>,
    /// The cells that a merge hides, and that hold something else than it shows. They are not in the grid.
    pub covered: Vec<Covered>,
    /// The totals row of each Excel table.
    pub totals_rows: Vec<Area>,
    /// Each cell whose formula sums its own column or line, with the cells that it sums. In reading order.
    pub sums: Vec<(Position, Area)>,
}

/// The workbook's `calcPr`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Calculation {
    /// It asks to be calculated when it is opened.
    pub is_awaited: bool,
    /// It was saved with calculation set to manual, or in the middle of one.
    pub may_be_stale: bool,
    /// It rounds each result to the places that the cell shows.
    pub is_as_shown: bool,
}

/// Cells that are shown as one.
#[derive(Debug, Clone)]
pub struct Merge {
    pub area: Area,
    pub text: Box<str>,
    pub style: CellStyle,
}

#[derive(Debug, Clone, Copy)]
pub struct Covered {
    pub cell: Position,
    pub is_number: bool,
}

impl Declared {
    /// What is declared of `range`, with each cell moved to its `upright` place.
    pub fn within(&self, range: Area, upright: impl Fn(Position) -> Position) -> Self {
        let moved = |area: Area| Area::between(upright(area.start()), upright(area.end()));
        let mut part = Self { calculation: self.calculation, ..Self::default() };
        for merge in &self.merges {
            if let Some(area) = merge.area.overlap(range) {
                part.merges.push(Merge { area: moved(area), ..merge.clone() });
            }
        }
        for covered in self.covered.iter().filter(|covered| range.holds(covered.cell)) {
            part.covered.push(Covered { cell: upright(covered.cell), ..*covered });
        }
        part.totals_rows
            .extend(self.totals_rows.iter().filter_map(|row| row.overlap(range)).map(moved));
        let first = self.sums.partition_point(|(cell, _)| cell.line < range.top);
        for &(cell, summed) in
            self.sums[first..].iter().take_while(|(cell, _)| cell.line <= range.bottom)
        {
            if range.holds(cell) && summed.overlap(range) == Some(summed) {
                part.sums.push((upright(cell), moved(summed)));
            }
        }
        part.sums.sort_by_key(|(cell, _)| *cell);
        part
    }
}

/// The cells that `formula` adds up, if it only adds others in the column or the line of `cell`. It can do so
/// with `+`, `SUM` or `SUBTOTAL`, and can round the result.
pub fn summed(formula: &str, cell: Position) -> Option<Area> {
    let mut formula = formula.trim_start_matches(['=', '+', ' ']).trim_end();
    if let Some(rounded) = formula.strip_prefix("ROUND(").filter(|rest| rest.ends_with(')')) {
        formula = rounded.rsplit_once([',', ';'])?.0;
    }
    let (arguments, skipped) = match formula.split_once('(') {
        Some(("SUM", rest)) => (rest.strip_suffix(')')?, 0),
        // Its first argument says what kind of total it is.
        Some(("SUBTOTAL", rest)) => (rest.strip_suffix(')')?, 1),
        None if formula.contains('+') => (formula, 0),
        _ => return None,
    };
    let own = Area::between(cell, cell);
    let mut all = None::<Area>;
    for argument in arguments.split([',', ';', '+']).skip(skipped) {
        let area = Area::parse(argument, own)?;
        all = Some(all.map_or(area, |all| all.union(area)));
    }
    all.filter(|all| {
        let whole = all.union(own);
        !all.is_cell() && (whole.width() == 1 || whole.height() == 1)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_total_sums_its_own_column_or_line() {
        let of =
            |formula| summed(formula, Position::parse("B5").unwrap()).map(|area| area.to_string());
        assert_eq!(of("SUM(B2:B4)").as_deref(), Some("B2:B4"));
        assert_eq!(of("+SUBTOTAL(109,$B$2:$B$4)").as_deref(), Some("B2:B4"));
        assert_eq!(of("SUM(B2,B4)").as_deref(), Some("B2:B4"));
        assert_eq!(of("B2+B4").as_deref(), Some("B2:B4"));
        assert_eq!(of("ROUND(SUM(B2:B4),0)").as_deref(), Some("B2:B4"));
        assert_eq!(of("B4+1").or(of("B4+C5")).or(of("B3+B4*2")), None);
        assert_eq!(of("SUM(C5:F5)").as_deref(), Some("C5:F5"));
        for other in
            ["SUM(A$2:A5)", "SUM(B4)", "SUM(B2:B4)/SUM(C2:C4)", "SUM(Data!B2:B4)", "AVERAGE(B2:B4)"]
        {
            assert_eq!(of(other), None, "{other}");
        }
    }
}
