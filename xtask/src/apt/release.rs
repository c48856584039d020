//! Which Debian or Ubuntu release the machine runs, or derives from.

/// The release whose packages suit this machine.
#[derive(Debug, PartialEq)]
pub(crate) struct Release {
    pub(crate) codename: String,
    pub(crate) is_ubuntu: bool,
}

impl Release {
    /// `None` where packages cannot be fetched with apt.
    pub(crate) fn detect() -> Option<Self> {
        crate::process::find("apt-get")?;
        crate::process::find("dpkg-deb")?;
        Self::parse(&std::fs::read_to_string("/etc/os-release").ok()?)
    }

    fn parse(os_release: &str) -> Option<Self> {
        let field = |name: &str| {
            let value = os_release.lines().find_map(|l| l.strip_prefix(name)?.strip_prefix('='))?;
            Some(value.trim().trim_matches(['"', '\''])).filter(|value| !value.is_empty())
        };
        let family = format!("{} {}", field("ID")?, field("ID_LIKE").unwrap_or_default());
        let is_ubuntu = family.contains("ubuntu");
        let codename = ["UBUNTU_CODENAME", "DEBIAN_CODENAME", "VERSION_CODENAME"]
            .into_iter()
            .find_map(field)?;
        (is_ubuntu || family.contains("debian"))
            .then(|| Self { codename: codename.into(), is_ubuntu })
    }

    /// The pocket with a usable Mesa, where the release's own is too old.
    pub(super) fn mesa_pocket(&self) -> Option<&'static str> {
        match &*self.codename {
            "bookworm" => Some("backports"),
            _ => self.is_ubuntu.then_some("updates"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_use_their_base_release() {
        let release =
            |codename: &str, is_ubuntu| Some(Release { codename: codename.into(), is_ubuntu });
        let debian = "VERSION_ID=\"12\"\nVERSION_CODENAME=bookworm\nID=debian\n";
        let mint = "ID=linuxmint\nID_LIKE=\"ubuntu debian\"\nVERSION_CODENAME=wilma\nUBUNTU_CODENAME=noble";
        assert_eq!(Release::parse(debian), release("bookworm", false));
        assert_eq!(Release::parse(mint), release("noble", true));
        assert_eq!(Release::parse("ID=fedora\nVERSION_CODENAME=\"\"\n"), None);
    }
}
