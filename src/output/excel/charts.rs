//! The sheet of charts. Each stands beside the values that it draws, so it follows an edit.

use rust_xlsxwriter::{
    Chart, ChartFormat, ChartLegendPosition, ChartLine, ChartMarker, ChartMarkerType, ChartPoint,
    ChartSolidFill, ChartType, Color, Worksheet,
};

use super::mirror::{Content, Mirror};
use super::{number_format, serial};
use crate::calc::{Book, Number, Style, Unit, Value};
use crate::error::Result;
use crate::output::inert;
use crate::output::views::bracketed;
use crate::output::views::charts::{Mark, Plot, Series};

pub(crate) const SHEET: &str = "chart data";
/// The rows that a chart covers, and the column at which it begins.
const HEIGHT: u32 = 17;
const LEFT: u16 = 8;

/// The values of each of `plots`, and the row of each one's header.
pub(crate) fn layout(book: &Book, plots: &[Plot<'_>]) -> (Mirror, Vec<u32>) {
    let mut sheet = Mirror::default();
    let mut headers = Vec::new();
    for plot in plots {
        let table = &book.tables[plot.table];
        let top =
            sheet.push([Some(Content::Title(plot.title.clone() + &bracketed(plot.marks(book))))]);
        let labels = [&table.columns[plot.against].label]
            .into_iter()
            .chain(plot.series.iter().map(|series| &series.label));
        headers.push(sheet.push(labels.map(|label| Some(Content::Heading(label.clone())))));
        for &row in &plot.rows {
            let value = |column| {
                Some(plot.cell(row, column))
                    .filter(|&cell| !book.value(cell).is_blank())
                    .map(Content::Value)
            };
            let first = if plot.has_categories(book) {
                Some(Content::Name(book.label(table.row(row), plot.against)))
            } else {
                value(plot.against)
            };
            sheet.push(
                [first].into_iter().chain(plot.series.iter().map(|series| value(series.column))),
            );
        }
        sheet.end_block(top + HEIGHT);
    }
    (sheet, headers)
}

/// How the round values along an axis are written.
fn axis_format(unit: Unit) -> String {
    match unit.style {
        Style::Date | Style::Amount => number_format(unit),
        _ if unit.is_percentage() => "0.0%".into(),
        _ => "General".into(),
    }
}

/// The look of each point: hollow where the chart's `filled` said no when it was exported.
fn points(book: &Book, plot: &Plot<'_>) -> Vec<ChartPoint> {
    let point = |&row: &usize| match book.tables[plot.table].row(row).get(&plot.chart.filled) {
        Value::Flag(false) => ChartPoint::new().set_format(
            ChartFormat::new()
                .set_solid_fill(ChartSolidFill::new().set_color(Color::White))
                .set_border(ChartLine::new().set_color(Color::Gray)),
        ),
        _ => ChartPoint::new(),
    };
    plot.rows.iter().map(point).collect()
}

/// Draws `plot` from the block whose header is on the row `header`.
pub(super) fn draw(sheet: &mut Worksheet, book: &Book, plot: &Plot<'_>, header: u32) -> Result<()> {
    let last = header + plot.rows.len() as u32;
    let has_bars = plot.series.iter().any(|series| series.mark == Mark::Bars);
    let mut bars = Chart::new(ChartType::Column);
    let mut others = Chart::new(if plot.has_categories(book) {
        ChartType::Line
    } else {
        ChartType::ScatterStraightWithMarkers
    });
    for (column, Series { mark, .. }) in (1..).zip(&plot.series) {
        let series = if *mark == Mark::Bars { bars.add_series() } else { others.add_series() };
        series
            .set_name((SHEET, header, column))
            .set_categories((SHEET, header + 1, 0, last, 0))
            .set_values((SHEET, header + 1, column, last, column));
        match mark {
            Mark::Bars => series,
            Mark::Line => series.set_marker(ChartMarker::new().set_none()),
            Mark::Points => series
                .set_format(ChartFormat::new().set_no_line())
                .set_marker(ChartMarker::new().set_type(ChartMarkerType::Circle).set_size(6))
                .set_points(&points(book, plot)),
        };
    }
    if has_bars && plot.series.iter().any(|series| series.mark != Mark::Bars) {
        bars.combine(&others);
    }
    let chart = if has_bars { &mut bars } else { &mut others };
    chart.title().set_name((SHEET, header - 1, 0));
    chart.legend().set_position(ChartLegendPosition::Bottom);
    chart.x_axis().set_name((SHEET, header, 0));
    let unit = |column: usize| book.tables[plot.table].columns[column].unit;
    chart.y_axis().set_num_format(axis_format(unit(plot.series[0].column)));
    if !plot.has_categories(book) {
        chart.x_axis().set_num_format(axis_format(unit(plot.against)));
        let ends = [plot.rows[0], plot.rows[plot.rows.len() - 1]]
            .map(|row| serial(book.value(plot.cell(row, plot.against))).map(Number::approximately));
        // Years and dates are far from the 0 at which a spreadsheet may start.
        if let [Some(first), Some(last)] = ends
            && last - first >= 1.0
        {
            chart.x_axis().set_min(first.floor()).set_max(last.ceil());
        }
    }
    chart
        .set_alt_text(inert(&plot.title).chars().take(200).collect::<String>())
        .set_width(620)
        .set_height(310);
    sheet.insert_chart(header - 1, LEFT, chart)?;
    Ok(())
}
