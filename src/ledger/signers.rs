//! Whose keys may sign a seal.

use ssh_key::PublicKey;

use super::seal::NAMESPACE;
use crate::error::{Problem, Result};

/// An allowed-signers file, as `ssh-keygen` reads it.
#[derive(Debug)]
pub(crate) struct Signers(Vec<Signer>);

#[derive(Debug)]
struct Signer {
    principals: String,
    key: PublicKey,
    options: Vec<(String, String)>,
}

/// Splits at `separator` outside double quotes.
fn split_unquoted(text: &str, separator: impl Fn(char) -> bool) -> Vec<&str> {
    let mut quoted = false;
    let parts = text.split(|c| {
        quoted ^= c == '"';
        !quoted && separator(c)
    });
    parts.filter(|part| !part.is_empty()).collect()
}

impl Signers {
    pub fn parse(text: &str, file: &str) -> Result<Self> {
        let lines = text
            .lines()
            .map(str::trim)
            .enumerate()
            .filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
        let signer = |(at, line): (usize, &str)| {
            let problem = Problem::new(
                "this is not an allowed signer",
                "write a name, a key type and a key, as for `ssh-keygen -Y verify`",
            );
            Signer::parse(line).ok_or_else(|| problem.at(format!("{file}:{}", at + 1)).into())
        };
        lines.map(signer).collect::<Result<_>>().map(Self)
    }

    /// Who holds `key`, if the file allows it to have signed a seal at `time`.
    pub fn principals(&self, key: &PublicKey, time: &str) -> Option<&str> {
        let time: String = time.chars().filter(char::is_ascii_digit).collect();
        let signer = self
            .0
            .iter()
            .find(|signer| signer.key.key_data() == key.key_data() && signer.allows(&time))?;
        Some(&signer.principals)
    }
}

impl Signer {
    fn parse(line: &str) -> Option<Self> {
        let words = split_unquoted(line, char::is_whitespace);
        let key_at = |at: usize| PublicKey::from_openssh(&words.get(at..at + 2)?.join(" ")).ok();
        let (key, options) =
            key_at(1).map(|key| (key, "")).or_else(|| Some((key_at(2)?, words[1])))?;
        let option = |option: &str| {
            let (name, value) = option.split_once('=').unwrap_or((option, ""));
            (name.to_lowercase(), value.trim_matches('"').to_owned())
        };
        let options = split_unquoted(options, |c| c == ',').into_iter().map(option).collect();
        Some(Self { principals: words[0].trim_matches('"').into(), key, options })
    }

    /// An option that is not understood, such as `cert-authority`, allows nothing.
    fn allows(&self, time: &str) -> bool {
        let moment = |value: &str| format!("{:0<14}", value.trim_end_matches(['Z', 'z']));
        let matches = |pattern: &str| {
            pattern
                .strip_suffix('*')
                .map_or(pattern == NAMESPACE, |start| NAMESPACE.starts_with(start))
        };
        self.options.iter().all(|(name, value)| match name.as_str() {
            "namespaces" => {
                value.split(',').any(matches)
                    && !value.split(',').filter_map(|p| p.strip_prefix('!')).any(matches)
            }
            "valid-after" => *time >= *moment(value),
            "valid-before" => *time <= *moment(value),
            _ => false,
        })
    }
}
