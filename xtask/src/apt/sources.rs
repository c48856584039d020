//! Finds the distribution's own mirror among the machine's apt sources.

/// One suite of one repository.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Source {
    uri: String,
    suite: String,
    /// How the machine trusts it, as deb822 lines.
    trust: String,
}

fn trust_line(key: &str, value: &str) -> Option<String> {
    let known = ["Signed-By", "Trusted", "Check-Valid-Until"];
    let key = known.iter().find(|known| known.eq_ignore_ascii_case(key))?;
    Some(format!("{key}: {value}\n"))
}

fn source(uri: &str, suite: &str, trust: &str) -> Source {
    Source { uri: uri.trim_end_matches('/').into(), suite: suite.into(), trust: trust.into() }
}

/// The binary sources with a `main` component in a `.list` file.
pub(super) fn parse_one_line(text: &str) -> Vec<Source> {
    let parse = |line: &str| {
        let (kind, rest) = line.split('#').next()?.trim().split_once(char::is_whitespace)?;
        let (options, rest) = match rest.trim_start().strip_prefix('[') {
            Some(bracketed) => bracketed.split_once(']')?,
            None => ("", rest),
        };
        let trust: String = (options.split_whitespace())
            .filter_map(|option| option.split_once('='))
            .filter_map(|(key, value)| trust_line(key, &value.replace(',', " ")))
            .collect();
        let mut words = rest.split_whitespace();
        let (uri, suite) = (words.next()?, words.next()?);
        (kind == "deb" && words.any(|word| word == "main")).then(|| source(uri, suite, &trust))
    };
    text.lines().filter_map(parse).collect()
}

/// The enabled binary sources with a `main` component in a `.sources` file.
pub(super) fn parse_deb822(text: &str) -> Vec<Source> {
    let lines: Vec<_> = text.lines().filter(|line| !line.starts_with('#')).collect();
    let mut sources = Vec::new();
    for stanza in lines.split(|line| line.trim().is_empty()) {
        let mut fields: Vec<(&str, String)> = Vec::new();
        for line in stanza {
            if let (true, Some((_, value))) = (line.starts_with([' ', '\t']), fields.last_mut()) {
                *value += &format!("\n{line}");
            } else if let Some((key, value)) = line.split_once(':') {
                fields.push((key, value.trim().into()));
            }
        }
        let words = |name: &str| -> Vec<&str> {
            let field = fields.iter().find(|(key, _)| key.eq_ignore_ascii_case(name));
            field.map(|(_, value)| value.split_whitespace().collect()).unwrap_or_default()
        };
        let enabled = !matches!(words("Enabled")[..], ["no" | "false"]);
        if enabled && words("Types").contains(&"deb") && words("Components").contains(&"main") {
            let trust: String =
                fields.iter().filter_map(|(key, value)| trust_line(key, value)).collect();
            for uri in words("URIs") {
                sources.extend(words("Suites").iter().map(|suite| source(uri, suite, &trust)));
            }
        }
    }
    sources
}

impl Source {
    fn stanza(&self, suite: &str, components: &str) -> String {
        let Self { uri, trust, .. } = self;
        format!("Types: deb\nURIs: {uri}\nSuites: {suite}\nComponents: {components}\n{trust}\n")
    }
}

/// The repositories that may be the distribution's mirror, likeliest first.
fn mirrors<'a>(sources: &'a [Source], codename: &str) -> Vec<&'a Source> {
    let aliases = [codename, "stable", "oldstable", "testing", "unstable", "sid"];
    let mut mirrors: Vec<_> = sources.iter().filter(|s| aliases.contains(&&*s.suite)).collect();
    // Third parties name suites after the release too, but seldom have these marks.
    mirrors.sort_by_key(|mirror| {
        let updates = format!("{}-updates", mirror.suite);
        let has_updates = sources.iter().any(|s| s.uri == mirror.uri && s.suite == updates);
        let usual_name = mirror.uri.ends_with("/debian") || mirror.uri.ends_with("/ubuntu");
        (!has_updates, !mirror.trust.contains("-archive-keyring"), !usual_name)
    });
    mirrors
}

/// A deb822 sources file for another Debian suite, on each possible mirror.
pub(super) fn candidates_for_suite(sources: &[Source], codename: &str, suite: &str) -> Vec<String> {
    mirrors(sources, codename).iter().map(|mirror| mirror.stanza(suite, "main")).collect()
}

/// A deb822 sources file for each possible mirror.
///
/// Each has the release, and whichever of its `pockets` (such as `backports`) the machine lists.
/// Those in `needed` are taken from the same mirror even if it does not.
pub(super) fn candidates(
    sources: &[Source],
    codename: &str,
    components: &str,
    pockets: &[&str],
    needed: &[&str],
) -> Vec<String> {
    let mut files = Vec::new();
    for mirror in mirrors(sources, codename) {
        // `stable` moves on to the next release; the libraries must suit the installed one.
        let rolling = matches!(&*mirror.suite, "unstable" | "sid");
        let mut file = mirror.stanza(if rolling { &mirror.suite } else { codename }, components);
        for pocket in pockets {
            let suite = format!("{codename}-{pocket}");
            let alias = format!("{}-{pocket}", mirror.suite);
            let listed = (sources.iter().filter(|s| s.suite == suite || s.suite == alias))
                .min_by_key(|s| s.uri != mirror.uri);
            if let Some(source) = listed.or(needed.contains(pocket).then_some(mirror)) {
                file += &source.stanza(&suite, components);
            }
        }
        if !files.contains(&file) {
            files.push(file);
        }
    }
    files
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_line_sources_keep_their_keys() {
        let text = "# deb http://old.invalid/debian bookworm main\n\
            deb-src http://a.invalid/debian bookworm main\n\
            deb http://b.invalid/debian bookworm stable\n\
            deb\t[ arch=amd64 signed-by=/a,/b ] http://a.invalid/debian/ bookworm contrib main # x\n\
            deb [broken\n";
        let expected = source("http://a.invalid/debian", "bookworm", "Signed-By: /a /b\n");
        assert_eq!(parse_one_line(text), [expected]);
    }

    #[test]
    fn deb822_sources_expand_and_keep_inline_keys() {
        let text = "Types: deb deb-src\r\n# note\r\nuris: http://a.invalid\r\nSuites: x\r\n y\r\n\
            Components: main\r\nSigned-By:\r\n KEY\r\n .\r\n END\r\n\r\n\
            Enabled: no\nTypes: deb\nURIs: http://b.invalid\nSuites: x\nComponents: main\n";
        let trust = "Signed-By: \n KEY\n .\n END\n";
        let expected = ["x", "y"].map(|suite| source("http://a.invalid", suite, trust));
        assert_eq!(parse_deb822(text), expected);
    }

    #[test]
    fn the_distribution_outranks_third_parties_and_gains_backports() {
        let sources = parse_one_line(
            "deb http://vendor.invalid/debian bookworm main\n\
             deb http://cloud.invalid/apt cloud-bookworm main\n\
             deb http://mirror.invalid/d stable main\n\
             deb http://mirror.invalid/d stable-updates main\n\
             deb http://security.invalid/d stable-security main\n",
        );
        let files =
            candidates(&sources, "bookworm", "main", &["security", "backports"], &["backports"]);
        assert_eq!(files.len(), 2);
        let sid = &candidates_for_suite(&sources, "bookworm", "sid")[0];
        assert_eq!(parse_deb822(sid), [source("http://mirror.invalid/d", "sid", "")]);
        assert_eq!(
            parse_deb822(&files[0]),
            [
                source("http://mirror.invalid/d", "bookworm", ""),
                source("http://security.invalid/d", "bookworm-security", ""),
                source("http://mirror.invalid/d", "bookworm-backports", ""),
            ]
        );
    }
}
