//! Distribution packages, unpacked into private prefixes without root.

mod client;
mod release;
mod sources;

pub(crate) use release::Release;

use crate::environment::Environment;
use crate::{Result, cache, say};
use client::{Client, Package};
use std::path::{Path, PathBuf};

/// The first Mesa release whose lavapipe is known to have descriptor indexing and buffers.
pub(crate) const OLDEST_MESA: u32 = 24;

/// Packages that share one prefix.
pub(crate) struct Bundle {
    /// The folder in the cache. Raise its number whenever the contents change.
    pub(crate) folder: &'static str,
    pub(crate) description: &'static str,
    pub(crate) packages: &'static [&'static str],
    /// Whether the shared libraries that the packages depend on come too.
    pub(crate) with_libraries: bool,
    /// Files that a usable prefix has. A `*` stands for the machine's library folder name.
    pub(crate) files: &'static [&'static str],
}

impl Bundle {
    /// The bundle's prefix, fetched unless it is in the cache.
    pub(crate) fn prefix(&self, release: &Release) -> Result<Prefix> {
        let parent =
            cache::root()?.join(format!("{}-{}", release.codename, std::env::consts::ARCH));
        let is_whole = |path: &Path| self.files.iter().all(|file| locate(path, file).is_some());
        let fetch = |staging: &Path| self.fetch(release, &parent, staging);
        cache::entry(&parent, self.folder, is_whole, fetch)
            .map(Prefix)
            .map_err(|error| format!("cannot fetch {}: {error}", self.description).into())
    }

    fn fetch(&self, release: &Release, parent: &Path, staging: &Path) -> Result {
        say(format_args!("fetching {} into {}", self.description, parent.display()));
        let client = Client::open(parent, release)?;
        let mesa = "mesa-vulkan-drivers";
        let pocket = release.mesa_pocket().filter(|_| self.packages.contains(&mesa));
        let suite = pocket.map(|pocket| format!("{}-{pocket}", release.codename));
        let mut packages = client.resolve(self.packages, suite.as_deref())?;
        packages.retain(|package| self.includes(&package.name));
        if let Some(Package { version, .. }) = packages.iter().find(|p| p.name == mesa)
            && major_version(version) < Some(OLDEST_MESA)
        {
            return Err(format!("the mirror has only Mesa {version}").into());
        }
        let megabytes = packages.iter().map(|package| package.bytes).sum::<u64>() as f64 / 1e6;
        say(format_args!("downloading {megabytes:.1} MB in {} package(s)", packages.len()));
        client.unpack(&packages, staging)
    }

    fn includes(&self, name: &str) -> bool {
        // apt itself needs the C and C++ runtimes, and a second libc would not match `ld.so`.
        let is_runtime = ["libc6", "libgcc-s1", "libstdc++6"].contains(&name);
        let is_library = name.starts_with("lib") || name.starts_with("zlib");
        // By prefix, since `cmake` is nothing without `cmake-data`, or `python3` without `python3.11`.
        self.packages.iter().any(|package| name.starts_with(package))
            || (self.with_libraries && is_library && !is_runtime)
    }
}

fn major_version(version: &str) -> Option<u32> {
    version.rsplit(':').next()?.split('.').next()?.parse().ok()
}

fn locate(prefix: &Path, pattern: &str) -> Option<PathBuf> {
    let Some((before, after)) = pattern.split_once("/*/") else {
        return Some(prefix.join(pattern)).filter(|path| path.exists());
    };
    let folders = cache::children(&prefix.join(before));
    folders.into_iter().map(|folder| folder.join(after)).find(|path| path.exists())
}

/// A folder laid out like `/`, holding an unpacked bundle.
pub(crate) struct Prefix(PathBuf);

impl Prefix {
    pub(crate) fn join(&self, path: &str) -> PathBuf {
        self.0.join(path)
    }

    /// Puts the prefix's libraries ahead of the system's.
    pub(crate) fn expose_libraries(&self, environment: &mut Environment) -> Result {
        for folder in ["lib", "usr/lib"].iter().flat_map(|lib| cache::children(&self.join(lib))) {
            if folder.file_name().is_some_and(|name| name.to_string_lossy().contains("-linux-")) {
                environment.prepend("LD_LIBRARY_PATH", folder)?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bundle_takes_its_parts_and_libraries_but_not_the_base_system() {
        let mut bundle = Bundle {
            folder: "",
            description: "",
            packages: &["cmake"],
            with_libraries: true,
            files: &[],
        };
        let closure = ["cmake", "cmake-data", "libuv1", "zlib1g", "libc6", "libstdc++6", "dpkg"];
        let taken =
            |bundle: &Bundle| Vec::from_iter(closure.into_iter().filter(|n| bundle.includes(n)));
        assert_eq!(taken(&bundle), closure[..4]);
        bundle.with_libraries = false;
        assert_eq!(taken(&bundle), closure[..2]);
    }

    #[test]
    fn major_versions_skip_the_epoch() {
        assert_eq!(major_version("22.3.6-1+deb12u1"), Some(22));
        assert_eq!(major_version("1:25.0.7-2~bpo12+1"), Some(25));
    }
}
