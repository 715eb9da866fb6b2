//! Every operation of a formula, and one table of the facts about each.
//!
//! The parsers, the check of kinds, the tie-out, the workbook and the manual all read this table. So a new
//! function is a case of [`Op`], its line in [`Op::describe`], and its value in `eval/arithmetic.rs`. The compiler
//! asks for the last two once the first is there.
#![warn(clippy::wildcard_enum_match_arm)]

use crate::calc::Kind::{self, Date, Number};

/// Declares an enum, and `ALL`, which lists its cases in order.
macro_rules! listed_enum {
    ($(#[$about:meta])* enum $name:ident { $($(#[$note:meta])* $case:ident,)* }) => {
        $(#[$about])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub(crate) enum $name { $($(#[$note])* $case,)* }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$case,)*];
        }
    };
}
pub(super) use listed_enum;

listed_enum! {
    /// Every operation. Their names are part of the ledger format: add to them, and never change one.
    enum Op {
        Add, Subtract, Multiply, Divide,
        Less, AtMost, Greater, AtLeast, Equal, Unequal,
        Round, Ceiling, Floor, Abs, Power, Ln, Exp, NormalCdf, Min, Max, Median,
        If, And, Or, Not, Given, Found, Chosen,
        Year, Month, Day, Date, Edate, YearFraction,
    }
}

/// All that is known of one operation, apart from its value.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Facts {
    /// As it is typed and stored.
    pub name: &'static str,
    /// As `explain` prints it.
    pub symbol: &'static str,
    pub precedence: Precedence,
    pub form: Form,
    /// A call of it, and what that gives, for messages and the manual. `None` if users do not call it by name.
    pub help: Option<(&'static str, &'static str)>,
}

/// How an operation uses its operands.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Form {
    /// It needs them all, and none may be blank.
    Function(Function),
    Comparison(Comparison),
    Control(Control),
}

/// An operation that needs all of its operands.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Function {
    /// The kinds of value that it takes, and the kind that it then gives. The usual ones come first.
    pub signatures: &'static [Signature],
    pub bounds: Bounds,
    pub excel: Excel,
    pub in_binary: InBinary,
    /// Whether it takes many times as long as a multiplication, which counts against the limit on work.
    pub is_slow: bool,
}

pub(crate) type Signature = (&'static [Kind], Kind);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Comparison {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
}

/// An operation that may pass over an operand, or take a blank one. Each reader of formulas treats these one by one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Control {
    If,
    And,
    Or,
    Not,
    /// Whether its operand is not blank.
    Given,
    /// Its first operand, which a search found. The second is what the search rested on.
    Found,
    /// Its first operand. The second chose that formula or the rows that it reads, in a way that no `if` can say.
    Chosen,
}

/// How a tie-out finds the bounds of a result from those of its operands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bounds {
    /// It never falls as an operand rises, and its result is exact.
    Rising,
    /// Likewise for its one operand, but the last digit of its result may be out.
    RisingNearly,
    /// It has none, unless every operand is exact. This is always safe to say.
    Unknown,
    // Each of the rest has a rule of its own.
    Sum,
    Difference,
    Product,
    Quotient,
    Power,
    Rounding,
    Size,
}

/// How a workbook writes a function.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Excel {
    /// Its own name, in capitals.
    Same,
    Named(&'static str),
    /// Its own name, but Excel's takes an array and no range.
    SameOnArrays,
    // Each of the rest has a form of its own.
    Least,
    Greatest,
    Middle,
    Round,
    Ceiling,
    Floor,
}

/// What a spreadsheet's binary arithmetic makes of a result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum InBinary {
    /// It is a whole number, or a date.
    Whole,
    /// It is exact if its operands are whole.
    ExactIfWhole,
    /// It is the binary number that is nearest its decimal value.
    Nearest,
    /// It is one of its operands, perhaps with another sign.
    AnOperand,
    /// Its last digits may be out. This is always safe to say.
    Noisy,
}

/// How tightly a piece of a formula binds, loosest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precedence {
    Comparison,
    Sum,
    Product,
    /// A value, or an operation that is written as a call.
    Atom,
}

const ONE_NUMBER: Signature = (&[Number], Number);
const TWO_NUMBERS: Signature = (&[Number, Number], Number);
const DATE_MOVED: Signature = (&[Date, Number], Date);
const DATES_APART: Signature = (&[Date, Date], Number);
const EITHER_DATE: Signature = (&[Date, Date], Date);
const PART_OF_DATE: Signature = (&[Date], Number);

impl Op {
    /// The table. Each entry has its name, its kinds, its bounds, its form in Excel and its noise there.
    #[rustfmt::skip]
    const fn describe(self) -> Facts {
        use InBinary::{AnOperand, ExactIfWhole, Nearest, Noisy, Whole};
        match self {
            Self::Add => function("+", &[TWO_NUMBERS, DATE_MOVED], Bounds::Sum, Excel::Same, ExactIfWhole)
                .infix("+", Precedence::Sum),
            Self::Subtract => function("-", &[TWO_NUMBERS, DATE_MOVED, DATES_APART], Bounds::Difference, Excel::Same, ExactIfWhole)
                .infix("-", Precedence::Sum),
            Self::Multiply => function("*", &[TWO_NUMBERS], Bounds::Product, Excel::Same, ExactIfWhole)
                .infix("×", Precedence::Product),
            Self::Divide => function("/", &[TWO_NUMBERS], Bounds::Quotient, Excel::Same, Noisy)
                .infix("÷", Precedence::Product),

            Self::Less => comparison("<", "<", Comparison::Less),
            Self::AtMost => comparison("<=", "≤", Comparison::AtMost),
            Self::Greater => comparison(">", ">", Comparison::Greater),
            Self::AtLeast => comparison(">=", "≥", Comparison::AtLeast),
            Self::Equal => comparison("=", "=", Comparison::Equal),
            Self::Unequal => comparison("<>", "≠", Comparison::Unequal),

            Self::Round => function("round", &[TWO_NUMBERS], Bounds::Rounding, Excel::Round, Nearest)
                .help("round(x, 4)", "x rounded to four places. A half goes away from zero."),
            Self::Ceiling => function("ceiling", &[ONE_NUMBER], Bounds::Rising, Excel::Ceiling, Whole)
                .help("ceiling(x)", "x rounded up, as by `CEILING.MATH`. It takes a step too, as `floor` does."),
            Self::Floor => function("floor", &[ONE_NUMBER], Bounds::Rising, Excel::Floor, Whole)
                .help("floor(x), or floor(x, step)", "x rounded down to a whole number or to a step, as by `FLOOR.MATH`. A computed step that turns out negative is refused."),
            Self::Abs => function("abs", &[ONE_NUMBER], Bounds::Size, Excel::Same, AnOperand)
                .help("abs(x)", "x without its sign."),
            Self::Power => function("power", &[TWO_NUMBERS], Bounds::Power, Excel::Same, Noisy).slow()
                .help("power(x, y)", "The same as `x ^ y`."),
            Self::Ln => function("ln", &[ONE_NUMBER], Bounds::RisingNearly, Excel::Same, Noisy).slow()
                .help("ln(x)", "The natural logarithm."),
            Self::Exp => function("exp", &[ONE_NUMBER], Bounds::RisingNearly, Excel::Same, Noisy).slow()
                .help("exp(x)", "e to the power x."),
            Self::NormalCdf => function("normal_cdf", &[ONE_NUMBER], Bounds::RisingNearly, Excel::Named("NORMSDIST"), Noisy).slow()
                .help("normal_cdf(x)", "The standard normal distribution, as `NORM.S.DIST(x, TRUE)` gives it."),
            Self::Min => function("min", &[TWO_NUMBERS, EITHER_DATE], Bounds::Rising, Excel::Least, AnOperand)
                .help("min(x, y, …)", "The least of some numbers or dates."),
            Self::Max => function("max", &[TWO_NUMBERS, EITHER_DATE], Bounds::Rising, Excel::Greatest, AnOperand)
                .help("max(x, y, …)", "The greatest of some numbers or dates."),
            Self::Median => function("median", &[(&[Number, Number, Number], Number)], Bounds::Rising, Excel::Middle, AnOperand)
                .help("median(x, y, z)", "The middle one of three numbers."),

            Self::If => control("if", Control::If)
                .help("if(condition, then, otherwise)", "One value or the other. Without `otherwise`, it is blank when the condition fails."),
            Self::And => control("and", Control::And)
                .help("and(a, b, …)", "Whether all hold. You can also write `a and b`."),
            Self::Or => control("or", Control::Or)
                .help("or(a, b, …)", "Whether any holds. You can also write `a or b`."),
            Self::Not => control("not", Control::Not)
                .help("not(a)", "Whether a fails."),
            Self::Given => control("given", Control::Given)
                .help("given(x)", "Whether x has a value, like `NOT(ISBLANK(x))`."),
            Self::Found => control("found", Control::Found),
            Self::Chosen => control("chosen", Control::Chosen),

            Self::Year => function("year", &[PART_OF_DATE], Bounds::Unknown, Excel::Same, Whole)
                .help("year(x)", "The year of a date."),
            Self::Month => function("month", &[PART_OF_DATE], Bounds::Unknown, Excel::Same, Whole)
                .help("month(x)", "The month of a date, from 1 to 12."),
            Self::Day => function("day", &[PART_OF_DATE], Bounds::Unknown, Excel::Same, Whole)
                .help("day(x)", "The day of the month."),
            Self::Date => function("date", &[(&[Number, Number, Number], Date)], Bounds::Rising, Excel::Same, Whole)
                .help("date(2025, 12, 1)", "A date. Month 13 is January of the next year."),
            Self::Edate => function("edate", &[DATE_MOVED], Bounds::Unknown, Excel::SameOnArrays, Whole)
                .help("edate(d, 6)", "The same day, a whole number of months later."),
            Self::YearFraction => function("yearfrac", &[DATES_APART], Bounds::Unknown, Excel::SameOnArrays, Noisy)
                .help("yearfrac(d1, d2)", "The years between two dates, at 30 days to a month."),
        }
    }

    #[inline]
    pub fn facts(self) -> &'static Facts {
        // The evaluator asks in its inner loop, so the table is built as the program is compiled.
        static TABLE: [Facts; Op::ALL.len()] = {
            let mut table = [Op::Add.describe(); Op::ALL.len()];
            let mut at = 0;
            while at < table.len() {
                table[at] = Op::ALL[at].describe();
                at += 1;
            }
            table
        };
        &TABLE[self as usize]
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|op| op.name() == name)
    }

    pub fn name(self) -> &'static str {
        self.facts().name
    }

    pub fn symbol(self) -> &'static str {
        self.facts().symbol
    }

    pub fn precedence(self) -> Precedence {
        self.facts().precedence
    }

    /// How many operands it takes.
    pub fn arity(self) -> usize {
        match self.facts().form {
            Form::Function(function) => function.signatures[0].0.len(),
            Form::Control(Control::Not | Control::Given) => 1,
            Form::Comparison(_)
            | Form::Control(Control::And | Control::Or | Control::Found | Control::Chosen) => 2,
            Form::Control(Control::If) => 3,
        }
    }

    pub fn function(self) -> Option<&'static Function> {
        if let Form::Function(function) = &self.facts().form { Some(function) } else { None }
    }

    #[inline]
    pub fn comparison(self) -> Option<Comparison> {
        if let Form::Comparison(comparison) = self.facts().form { Some(comparison) } else { None }
    }
}

impl Comparison {
    /// Whether it is `=` or `<>`, which compare values of any kind, and blanks too.
    #[inline]
    pub fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::Unequal)
    }
}

const fn function(
    name: &'static str,
    signatures: &'static [Signature],
    bounds: Bounds,
    excel: Excel,
    in_binary: InBinary,
) -> Facts {
    call(name, Form::Function(Function { signatures, bounds, excel, in_binary, is_slow: false }))
}

const fn comparison(name: &'static str, symbol: &'static str, comparison: Comparison) -> Facts {
    call(name, Form::Comparison(comparison)).infix(symbol, Precedence::Comparison)
}

const fn control(name: &'static str, control: Control) -> Facts {
    call(name, Form::Control(control))
}

const fn call(name: &'static str, form: Form) -> Facts {
    Facts { name, symbol: name, precedence: Precedence::Atom, form, help: None }
}

impl Facts {
    const fn infix(self, symbol: &'static str, precedence: Precedence) -> Self {
        Self { symbol, precedence, ..self }
    }

    const fn help(self, usage: &'static str, meaning: &'static str) -> Self {
        Self { help: Some((usage, meaning)), ..self }
    }

    const fn slow(mut self) -> Self {
        if let Form::Function(function) = &mut self.form {
            function.is_slow = true;
        }
        self
    }
}
