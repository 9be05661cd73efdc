//! Refuses more series than the memory holds, before the system ends the run without a word.

use std::fs;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::error::{Error, Result};

/// How much may be claimed between two looks at the system.
const UNCHECKED_BYTES: u64 = 8 << 20;
/// Kept free for what no claim covers. An allocator takes address space in large blocks.
const SPARE_BYTES: u64 = 24 << 20;
const SPARE_ADDRESSES: u64 = 64 << 20;

/// Refuses at once if `new` more models, of `series` in all, cannot fit even at half their rough size.
pub fn check_series(new: usize, series: usize, model_bytes: u64) -> Result<()> {
    let least = new as u64 * model_bytes / 2;
    if least < UNCHECKED_BYTES { Ok(()) } else { check_room(least, series) }
}

/// Refuses before any row is learned if a model cannot be held beside the copies that saving makes.
pub fn check_saving(model_bytes: u64) -> Result<()> {
    if model_bytes < UNCHECKED_BYTES || has_room(4 * model_bytes) {
        return Ok(());
    }
    Err(Error::Data(
        "there is not enough memory to save so large a model: choose fewer columns with --y, or drop --state".into(),
    ))
}

/// Follows what threads are about to take, and now and then asks the system whether it is there.
#[derive(Debug, Default)]
pub struct Budget {
    unchecked: AtomicU64,
    /// Claimed by work under way, and so perhaps not yet taken.
    pending: AtomicU64,
}

/// To be held while the memory is being taken.
#[derive(Debug)]
pub struct Claim<'a> {
    budget: &'a Budget,
    bytes: u64,
}

impl Budget {
    pub fn claim(&self, bytes: u64, series: usize) -> Result<Claim<'_>> {
        let pending = self.pending.fetch_add(bytes, Relaxed) + bytes;
        let claim = Claim { budget: self, bytes };
        if self.unchecked.fetch_add(bytes, Relaxed) + bytes >= UNCHECKED_BYTES {
            // Other threads look too until this one is done, and for good if it fails.
            check_room(pending, series)?;
            self.unchecked.store(0, Relaxed);
        }
        Ok(claim)
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        self.budget.pending.fetch_sub(self.bytes, Relaxed);
    }
}

fn check_room(bytes: u64, series: usize) -> Result<()> {
    if series < 2 || has_room(bytes) {
        return Ok(());
    }
    Err(Error::Data(format!(
        "there is not enough memory for {series} series: is --by the right column? If so, split the \
         table, choose fewer columns with --y, or use a lighter --method"
    )))
}

fn has_room(bytes: u64) -> bool {
    free_bytes().is_none_or(|free| bytes <= free) && can_reserve(bytes)
}

/// Finds limits such as `ulimit -v`, on any system. The memory is never touched.
fn can_reserve(bytes: u64) -> bool {
    // Two trials at once would each count against the other.
    static TRIAL: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _alone = TRIAL.lock();
    let mut trial = Vec::<u8>::new();
    let reserved = usize::try_from(bytes + SPARE_ADDRESSES)
        .is_ok_and(|bytes| trial.try_reserve_exact(bytes).is_ok());
    std::hint::black_box(trial);
    reserved
}

/// Linux grants memory that it does not have, so there the machine and the container are asked.
fn free_bytes() -> Option<u64> {
    static CONTAINER: OnceLock<Option<u64>> = OnceLock::new();
    let machine = fs::read_to_string("/proc/meminfo").ok()?;
    let held = field(&fs::read_to_string("/proc/self/status").ok()?, "VmRSS:")?;
    let free = field(&machine, "MemAvailable:")? + field(&machine, "SwapFree:").unwrap_or(0);
    let limit = CONTAINER.get_or_init(|| {
        container_limit(Path::new("/sys/fs/cgroup"), &fs::read_to_string("/proc/self/cgroup").ok()?)
    });
    let free = limit.map_or(free, |limit| free.min(limit.saturating_sub(held)));
    Some(free.saturating_sub(SPARE_BYTES + held / 16))
}

/// The bytes in a line such as "VmRSS:  12 kB".
fn field(text: &str, name: &str) -> Option<u64> {
    let value = text.lines().find_map(|line| line.strip_prefix(name))?;
    Some(1_024 * value.split_whitespace().next()?.parse::<u64>().ok()?)
}

/// The least limit of the control groups that `groups` lists, and of those above them.
fn container_limit(root: &Path, groups: &str) -> Option<u64> {
    let of_group = |line: &str| {
        let (folder, file, group) = match line.split_once(':')?.1.split_once(":/")? {
            ("", group) => ("", "memory.max", group),
            ("memory", group) => ("memory", "memory.limit_in_bytes", group),
            _ => return None,
        };
        let limit = |group: &Path| {
            fs::read_to_string(root.join(folder).join(group).join(file)).ok()?.trim().parse().ok()
        };
        Path::new(group).ancestors().filter_map(limit).min()
    };
    groups.lines().filter_map(of_group).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_limit_above_a_control_group_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("a/memory.max", "500\n"),
            ("a/b/memory.max", "max\n"),
            ("memory/memory.limit_in_bytes", "700\n"),
        ] {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, limit).unwrap();
        }
        assert_eq!(container_limit(root.path(), "0::/a/b\n"), Some(500));
        assert_eq!(container_limit(root.path(), "4:memory:/hidden\n1:cpu:/a\n0::/\n"), Some(700));
        assert_eq!(container_limit(root.path(), "0::/\n"), None);
    }
}
