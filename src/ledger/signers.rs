//! Whose keys may sign a seal: an allowed-signers file, as `ssh-keygen -Y verify` reads it.
//! A line that cannot be read is refused, and never taken to allow more than it says.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use ssh_key::PublicKey;

use super::seal::{NAMESPACE, Seal};
use crate::error::{Problem, Result, quoted};
use crate::place::Place;

/// An allowed-signers file.
#[derive(Debug)]
pub(crate) struct Signers(Vec<Signer>);

#[derive(Debug)]
struct Signer {
    principals: String,
    key: PublicKey,
    options: Options,
}

#[derive(Debug, Default)]
struct Options {
    /// The key vouches for certificates, which are not accepted, and not for seals.
    is_authority: bool,
    namespaces: Option<String>,
    valid_after: Option<Timestamp>,
    valid_before: Option<Timestamp>,
}

impl Signers {
    pub fn parse(text: &str, file: &str) -> Result<Self> {
        let lines = text.lines().map(|line| line.trim_matches(BLANKS)).enumerate();
        let lines = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
        let signer = |(at, line): (usize, &str)| {
            Signer::parse(line)
                .map_err(|problem| problem.at(Place::of_file(file).at_line(at as u32 + 1)).into())
        };
        lines.map(signer).collect::<Result<_>>().map(Self)
    }

    /// Who signed `seal`, if the file allows their key to have done so at the time of its entry.
    pub fn principals(&self, seal: &Seal) -> Option<&str> {
        let key = seal.key.as_ref()?;
        let time = seal.entry.time.parse().ok()?;
        let signer = self
            .0
            .iter()
            .find(|signer| signer.key.key_data() == key.key_data() && signer.allows(time))?;
        Some(&signer.principals)
    }
}

const BLANKS: [char; 2] = [' ', '\t'];

/// The text up to the first `end` outside double quotes, and the rest.
fn field<'t>(text: &'t str, end: &[char]) -> (&'t str, &'t str) {
    let mut is_quoted = false;
    let mut is_escaped = false;
    let is_end = |c| {
        is_quoted ^= c == '"' && !is_escaped;
        is_escaped = c == '\\';
        !is_quoted && end.contains(&c)
    };
    text.split_once(is_end).unwrap_or((text, ""))
}

fn unquoted(text: &str) -> Option<&str> {
    text.strip_prefix('"')?.strip_suffix('"').filter(|inner| !inner.contains('"'))
}

/// Whether `text` fits a pattern in which `*` is any run of characters and `?` is any one.
fn fits(pattern: &str, text: &str) -> bool {
    // Whether the pattern so far fits each start of the text.
    let mut fitted: Vec<_> = (0..=text.len()).map(|length| length == 0).collect();
    for symbol in pattern.bytes() {
        let before = std::mem::replace(&mut fitted, vec![false; text.len() + 1]);
        fitted[0] = before[0] && symbol == b'*';
        for (at, byte) in text.bytes().enumerate() {
            fitted[at + 1] = match symbol {
                b'*' => before[at + 1] || fitted[at],
                _ => before[at] && (symbol == b'?' || symbol == byte),
            };
        }
    }
    fitted[text.len()]
}

/// Whether some pattern of a list fits `text`, and none that begins with `!` does.
fn is_listed(list: &str, text: &str) -> bool {
    let (barred, allowed): (Vec<_>, Vec<_>) =
        list.split(',').partition(|pattern| pattern.starts_with('!'));
    allowed.iter().any(|pattern| fits(pattern, text))
        && !barred.iter().any(|pattern| fits(&pattern[1..], text))
}

/// `YYYYMMDD`, `YYYYMMDDHHMM` or `YYYYMMDDHHMMSS`, in local time unless `Z` or `UTC` follows.
fn moment(text: &str) -> Option<Timestamp> {
    let text = text.to_ascii_uppercase();
    let universal = text.strip_suffix('Z').or_else(|| text.strip_suffix("UTC"));
    let digits = universal.unwrap_or(&text);
    if ![8, 12, 14].contains(&digits.len()) || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let time = DateTime::strptime("%Y%m%d%H%M%S", format!("{digits:0<14}")).ok()?;
    let zone = if universal.is_some() { TimeZone::UTC } else { TimeZone::system() };
    zone.to_timestamp(time).ok().filter(|&moment| moment > Timestamp::UNIX_EPOCH)
}

impl Options {
    fn parse(mut rest: &str) -> Result<Self, Problem> {
        let mut options = Self::default();
        let mut is_last = rest.is_empty();
        while !is_last {
            let (option, after) = field(rest, &[',']);
            (is_last, rest) = (option.len() == rest.len(), after);
            let refuse = |remedy| {
                Problem::new(format!("the option {} cannot be read", quoted(option)), remedy)
            };
            let (name, value) =
                option.split_once('=').map_or((option, None), |(name, value)| (name, Some(value)));
            let text =
                || value.and_then(unquoted).ok_or_else(|| refuse("put its value in double quotes"));
            let time = || {
                moment(text()?)
                    .ok_or_else(|| refuse("write the time as \"20261201\" or \"20261201093000Z\""))
            };
            let is_repeated = match name.to_ascii_lowercase().as_str() {
                "cert-authority" if value.is_none() => {
                    std::mem::replace(&mut options.is_authority, true)
                }
                "namespaces" => options.namespaces.replace(text()?.into()).is_some(),
                "valid-after" => options.valid_after.replace(time()?).is_some(),
                "valid-before" => options.valid_before.replace(time()?).is_some(),
                _ => {
                    return Err(refuse(
                        "use only namespaces, valid-after and valid-before, with commas between",
                    ));
                }
            };
            if is_repeated {
                return Err(refuse("give each option once"));
            }
        }
        match options.valid_after.zip(options.valid_before) {
            Some((after, before)) if before <= after => Err(Problem::new(
                "`valid-before` is not after `valid-after`",
                "correct one of them",
            )),
            _ => Ok(options),
        }
    }
}

impl Signer {
    fn parse(line: &str) -> Result<Self, Problem> {
        let key = |text: &str| {
            let words: Vec<_> =
                text.split(BLANKS).filter(|word| !word.is_empty()).take(2).collect();
            PublicKey::from_openssh(&words.join(" ")).ok()
        };
        let (principals, rest) = field(line, &BLANKS);
        let (options, after) = field(rest.trim_start_matches(BLANKS), &BLANKS);
        let principals = unquoted(principals).unwrap_or(principals);
        let found = key(rest).map(|key| (key, "")).or_else(|| Some((key(after)?, options)));
        let found = if principals.contains('"') { None } else { found };
        let (key, options) = found.ok_or_else(|| {
            Problem::new(
                "this is not an allowed signer",
                "write a name, any options, a key type and a key, as for `ssh-keygen -Y verify`",
            )
        })?;
        Ok(Self { principals: principals.into(), key, options: Options::parse(options)? })
    }

    fn allows(&self, time: Timestamp) -> bool {
        let Options { is_authority, namespaces, valid_after, valid_before } = &self.options;
        // A list such as `!bureau` names nobody.
        let names_someone = |name: &str| {
            !name.is_empty() && !name.starts_with('!') && is_listed(&self.principals, name)
        };
        !is_authority
            && self.principals.split(',').any(names_someone)
            && namespaces.as_ref().is_none_or(|list| is_listed(list, NAMESPACE))
            && valid_after.is_none_or(|after| time >= after)
            && valid_before.is_none_or(|before| time <= before)
    }
}
