//! A file that takes its name only when it is complete, and is nobody else's to read until then
//! unless the finished file will be.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

#[derive(Debug)]
pub(super) struct Destination {
    draft: Draft,
    /// It is no symbolic link.
    path: PathBuf,
}

#[derive(Debug)]
enum Draft {
    /// A file with no name yet, so that it is gone however the process ends.
    #[cfg(target_os = "linux")]
    Unnamed(File),
    /// A hidden file beside the destination, which only a kill leaves behind.
    Hidden(NamedTempFile),
}

impl Destination {
    /// What is at `path` is not touched yet.
    pub(super) fn open(path: &Path) -> io::Result<Self> {
        // Renaming would replace even a file that is protected from writing. Opening it also lets
        // the system refuse a link that it would not follow.
        let exists = match File::options().write(true).open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => false,
            opened => opened.map(|_| true)?,
        };
        let path = behind_links(path)?;
        #[cfg(target_os = "linux")]
        if let Some(file) = unnamed::create(&path) {
            return Ok(Self { draft: Draft::Unnamed(file), path });
        }
        Self::hidden(path, exists)
    }

    fn hidden(path: PathBuf, is_private: bool) -> io::Result<Self> {
        let mut options = File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(
            &mut options,
            if is_private { 0o600 } else { 0o666 },
        );
        let file = beside(&path, |name| options.write(true).create_new(true).open(name))?;
        Ok(Self { draft: Draft::Hidden(file), path })
    }

    pub(super) fn file(&self) -> &File {
        match &self.draft {
            #[cfg(target_os = "linux")]
            Draft::Unnamed(file) => file,
            Draft::Hidden(file) => file.as_file(),
        }
    }

    /// Gives the file the access rights of the one that it replaces, and only then a name.
    pub(super) fn commit(self) -> io::Result<()> {
        if let Ok(old) = fs::metadata(&self.path) {
            self.inherit(&old)?;
        }
        let name = match self.draft {
            // A link cannot replace a file, so the link is made beside it and renamed.
            #[cfg(target_os = "linux")]
            Draft::Unnamed(file) => {
                beside(&self.path, |name| unnamed::link(&file, name))?.into_temp_path()
            }
            Draft::Hidden(file) => file.into_temp_path(),
        };
        name.persist(&self.path).map_err(|failure| failure.error)
    }

    #[cfg(unix)]
    fn inherit(&self, old: &fs::Metadata) -> io::Result<()> {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

        let file = self.file();
        // Only the superuser may give a file away, but anyone may choose a group of their own.
        let has_group = fchown(file, Some(old.uid()), Some(old.gid()))
            .or_else(|_| fchown(file, None, Some(old.gid())))
            .is_ok();
        let mode = old.mode() & 0o777;
        // The group's rights were not meant for another group, which so gets no more than everybody.
        let mode = match has_group && copy_access_list(&self.path, file) {
            true => mode,
            false => mode & (0o707 | (mode & 7) << 3),
        };
        file.set_permissions(fs::Permissions::from_mode(mode))
    }

    #[cfg(not(unix))]
    fn inherit(&self, old: &fs::Metadata) -> io::Result<()> {
        self.file().set_permissions(old.permissions())
    }
}

/// Whether `new` now has the same access control list as the file at `old`, or none like it.
#[cfg(target_os = "linux")]
fn copy_access_list(old: &Path, new: &File) -> bool {
    use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr};
    use rustix::io::Errno;

    const NAME: &str = "system.posix_acl_access";
    let mut list = vec![0; 1 << 16];
    let copied = match getxattr(old, NAME, &mut list[..]) {
        Ok(len) => return fsetxattr(new, NAME, &list[..len], XattrFlags::empty()).is_ok(),
        // The new file may have got one from its folder.
        Err(Errno::NODATA) => fremovexattr(new, NAME),
        Err(error) => Err(error),
    };
    matches!(copied, Ok(()) | Err(Errno::NODATA | Errno::OPNOTSUPP))
}

#[cfg(all(unix, not(target_os = "linux")))]
fn copy_access_list(_: &Path, _: &File) -> bool {
    true
}

/// The absolute path that a chain of symbolic links ends in, whether or not a file is there.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    // The system has just followed the chain, so it can be a loop only if it has changed since.
    for _ in 0..64 {
        let Ok(next) = fs::read_link(&path) else { return Ok(path) };
        path.pop();
        path.push(next);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

fn beside<F>(
    path: &Path,
    make: impl FnMut(&Path) -> io::Result<F>,
) -> io::Result<NamedTempFile<F>> {
    Builder::new().prefix(".planum-").make_in(path.parent().unwrap_or(path), make)
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    use super::*;

    /// `None` if the file system has no such files, or there is no way to name one later.
    pub(super) fn create(path: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(open(path.parent()?, flags, Mode::from_raw_mode(0o666)).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::io::Write;
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    #[test]
    fn the_portable_fallback_is_private_and_all_or_nothing_too() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.csv");
        fs::write(&path, "old").unwrap();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
        let mode = |of: fs::Metadata| of.permissions().mode() & 0o777;
        for (commit, expected) in [(false, "old"), (true, "new")] {
            let destination = Destination::hidden(path.clone(), true).unwrap();
            destination.file().write_all(b"new").unwrap();
            assert_eq!(mode(destination.file().metadata().unwrap()), 0o600);
            if commit {
                destination.commit().unwrap();
            } else {
                drop(destination);
            }
            assert_eq!(fs::read_to_string(&path).unwrap(), expected);
            assert_eq!(mode(fs::metadata(&path).unwrap()), 0o640);
            assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        }
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn an_access_control_list_is_kept() {
        use rustix::fs::{XattrFlags, getxattr, setxattr};

        let folder = tempfile::tempdir().unwrap();
        let (path, name) = (folder.path().join("out.csv"), "system.posix_acl_access");
        fs::write(&path, "old").unwrap();
        // The owner writes, user 77 reads, and the group and the rest may do nothing.
        let entries = [(1, 6, !0), (2, 4, 77), (4, 0, !0), (16, 4, !0), (32, 0, !0)];
        let entry = |(tag, rights, id): (u32, u32, u32)| [tag | rights << 16, id];
        let words = [2].into_iter().chain(entries.into_iter().flat_map(entry));
        let list: Vec<u8> = words.flat_map(u32::to_le_bytes).collect();
        if setxattr(&path, name, &list, XattrFlags::empty()).is_err() {
            return eprintln!("skipped: this file system has no access control lists");
        }
        Destination::open(&path).unwrap().commit().unwrap();
        let mut kept = [0; 64];
        let len = getxattr(&path, name, &mut kept[..]).unwrap();
        assert_eq!((&kept[..len], fs::read(&path).unwrap().len()), (&*list, 0));
    }
}
