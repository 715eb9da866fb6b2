//! Finds the lines of figures that equal the sum of a run of others.
//!
//! A line is a row of a table, or a column of a grid. The sums are binary, since they only find totals,
//! and give no value to a filing.

/// How far back a run is looked for, unless it begins at the first line or after another total.
const LONGEST_RUN: usize = 200;
/// How many levels of subtotals a total can stand over.
const LEVELS: usize = 8;

/// One figure for each line. A cell with no number is 0.
pub struct Series {
    pub figures: Vec<f64>,
    /// Whether it holds shares or factors, whose total may be an average.
    pub is_ratio: bool,
    /// The finest decimal place among its figures, such as 0.01.
    pub unit: f64,
}

/// A line that equals the sum of a run of others.
#[derive(Debug, Clone, Copy)]
pub struct Sum {
    pub line: usize,
    /// How many lines of the run are not zero.
    pub terms: usize,
    /// Roughly, the chance that it adds up by accident is 1 in 10 to this power.
    pub evidence: u32,
    /// Whether its run is all the lines before it, apart from other totals.
    pub is_of_all: bool,
    /// Whether its run begins at the first line, or straight after another total.
    pub is_anchored: bool,
}

/// The running sums of the lines that are no totals.
struct Scan<'a> {
    series: &'a [Series],
    /// By series and then by the number of lines so far: their sum, and how many are not zero.
    running: Vec<Vec<(f64, usize)>>,
    /// The numbers of lines at which a run can begin without a search.
    anchors: Vec<usize>,
    /// A total may miss by the rounding of its terms, if it is this many times as large as that.
    least_ratio: f64,
}

/// Goes through `lines` in their order, and gives each that `may_be` a total and has a sum to `accept`.
/// Those lines are no terms of later sums. Lines that `are_marked` as totals are allowed more rounding.
pub fn find(
    series: &[Series],
    lines: impl Iterator<Item = usize>,
    are_marked: bool,
    may_be: impl Fn(usize) -> bool,
    accept: impl Fn(&Sum) -> bool,
) -> Vec<Sum> {
    let running = vec![vec![(0.0, 0)]; series.len()];
    let mut scan = Scan {
        series,
        running,
        anchors: vec![0],
        least_ratio: if are_marked { 20.0 } else { 500.0 },
    };
    let mut sums = Vec::new();
    let mut count = 0;
    for line in lines {
        if may_be(line)
            && let Some(sum) = scan.sum_at(line, count, &accept)
        {
            sums.push(sum);
            scan.anchors.push(count);
            continue;
        }
        for (running, series) in scan.running.iter_mut().zip(series) {
            let (sum, terms) = running[count];
            let figure = series.figures[line];
            running.push((sum + figure, terms + usize::from(figure != 0.0)));
        }
        count += 1;
    }
    sums
}

/// The last few of `lines`, if in every series they add up to just what the others do.
pub fn gathered(series: &[Series], lines: &[usize]) -> Vec<Sum> {
    let sum = |series: &Series, lines: &[usize]| {
        lines.iter().map(|&line| series.figures[line]).sum::<f64>()
    };
    let amounts: Vec<_> = series.iter().filter(|series| !series.is_ratio).collect();
    let wholes: Vec<_> = amounts.iter().map(|series| sum(series, lines)).collect();
    for count in 2..=LEVELS.min(lines.len() / 3) {
        let last = &lines[lines.len() - count..];
        let is_half = |(series, whole): (&&Series, &f64)| {
            (sum(series, last) * 2.0 - whole).abs() < series.unit / 2.0
        };
        if let Some(whole) = wholes.first().filter(|_| amounts.iter().zip(&wholes).all(is_half)) {
            let evidence = significant_digits(whole / 2.0);
            let terms = lines.len() - count;
            return last
                .iter()
                .map(|&line| Sum { line, terms, evidence, is_of_all: false, is_anchored: false })
                .collect();
        }
    }
    Vec::new()
}

impl Scan<'_> {
    /// The first sum that `accept` takes, of a run that ends with the `end` lines before `line`.
    fn sum_at(&self, line: usize, end: usize, accept: impl Fn(&Sum) -> bool) -> Option<Sum> {
        let lead = self.series.iter().position(|series| series.figures[line] != 0.0)?;
        let running = &self.running[lead];
        let size = self.series[lead].figures[line].abs() * (1.0 + 1.0 / self.least_ratio);
        let nearby = (0..end)
            .rev()
            .take(LONGEST_RUN)
            .take_while(|&start| (running[end].0 - running[start].0).abs() <= size);
        let anchors = self.anchors.iter().rev().take(LEVELS).copied().chain([0]);
        for start in anchors.chain(nearby) {
            // One figure of a total can be mistyped, while the next adds up.
            let next = (lead + 1 < self.series.len()).then_some(lead + 1);
            if [Some(lead), next].into_iter().flatten().any(|at| self.adds_up(at, line, start, end))
                && let Some(sum) = self.weighed(lead, line, start, end)
                && accept(&sum)
            {
                return Some(sum);
            }
        }
        None
    }

    fn adds_up(&self, at: usize, line: usize, start: usize, end: usize) -> bool {
        let [(before, earlier), (after, later)] = [start, end].map(|count| self.running[at][count]);
        let stated = self.series[at].figures[line];
        let noise = (after.abs() + stated.abs()) * 1e-13;
        let rounding = ((later - earlier) / 2) as f64 * self.series[at].unit;
        let slack = if stated.abs() >= rounding * self.least_ratio { rounding } else { 0.0 };
        later > earlier && (after - before - stated).abs() <= noise + slack
    }

    /// The sum, unless most of the line's other figures speak against it.
    fn weighed(&self, lead: usize, line: usize, start: usize, end: usize) -> Option<Sum> {
        let mut agreeing = Vec::new();
        let mut in_favour = 0;
        let mut against = 0;
        for (at, series) in self.series.iter().enumerate() {
            let stated = series.figures[line];
            if stated == 0.0 {
                continue;
            }
            // Beside amounts, a share that adds up is further evidence, and decides nothing.
            let has_a_say = !series.is_ratio || self.series[0].is_ratio;
            if !self.adds_up(at, line, start, end) {
                against += usize::from(has_a_say);
                continue;
            }
            in_favour += usize::from(has_a_say);
            agreeing.push((stated, significant_digits(stated)));
        }
        let terms = self.running[lead][end].1 - self.running[lead][start].1;
        if in_favour < against.max(1) || terms == 0 {
            return None;
        }
        // A copy of a column adds nothing, and a further column may be in proportion to the first.
        agreeing.sort_by(|a, b| b.1.cmp(&a.1).then(a.0.total_cmp(&b.0)));
        agreeing.dedup();
        let further: u32 = agreeing[1..].iter().map(|(_, digits)| *digits.min(&2)).sum();
        let is_anchored = self.anchors.binary_search(&start).is_ok();
        let mut evidence = agreeing[0].1 + further;
        if is_anchored {
            // Even round figures seldom add up by accident over a whole run.
            evidence = evidence.max((evidence + terms.clamp(2, 4) as u32 - 2).min(4));
        } else {
            // A search tries each shorter run on the way, and so has that many chances.
            evidence = evidence.saturating_sub((terms * 3).ilog10());
        }
        let sum = self.running[lead][end].0 - self.running[lead][start].0;
        if (sum - self.series[lead].figures[line]).abs() > self.series[lead].unit / 2.0 {
            // Allowing for rounding gives it a chance for each term.
            evidence = evidence.saturating_sub(1 + terms.ilog10());
        }
        // Two figures that are alike, and then one that is twice as large, are common among limits and weights.
        if terms == 2 && (self.running[lead][end].0 - self.running[lead][end - 1].0) * 2.0 == sum {
            evidence = evidence.min(1);
        }
        Some(Sum { line, terms, evidence, is_of_all: start == 0, is_anchored })
    }
}

/// 2 for 2,500, and 4 for 12.34. Figures such as 12 and 1,200 come up nearly as often as those of one digit, and count as that.
fn significant_digits(figure: f64) -> u32 {
    let text = format!("{:.9e}", figure.abs());
    let digits = text.split('e').next().unwrap_or_default().replace('.', "");
    match digits.trim_end_matches('0').len() {
        2 if digits.starts_with('1') => 1,
        count => count as u32,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sums(figures: &[f64]) -> Vec<(usize, u32)> {
        let series = [Series { figures: figures.into(), is_ratio: false, unit: 1.0 }];
        let found = find(&series, 0..figures.len(), false, |_| true, |sum| sum.terms > 1);
        found.iter().map(|sum| (sum.line, sum.evidence)).collect()
    }

    #[test]
    fn subtotals_are_no_terms_of_the_total_over_them() {
        assert_eq!(sums(&[100., 200., 300., 400., 500., 900., 1200.]), [(2, 1), (5, 1), (6, 3)]);
        assert_eq!(sums(&[77., 1234., 5678., 6912., 15.]), [(3, 4)]);
        assert_eq!(sums(&[500., 0., 500., 990.]), []);
    }
}
