//! Refuses more series than the memory holds, before the system ends the run without a word.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::error::{Error, Result};

/// How much may be claimed between two looks at the system.
const UNCHECKED_BYTES: u64 = 8 << 20;
/// Learned by each lot of models that is weighed, in a few tenths of a second.
const WEIGHED_VALUES: u64 = 40_000;
/// Kept free for what no claim covers. An allocator takes address space in large blocks.
const SPARE_BYTES: u64 = 24 << 20;
const SPARE_ADDRESSES: u64 = 64 << 20;

/// Refuses at once if `new` more models, of `series` in all, cannot fit even at half their rough size.
pub fn check_series(new: usize, series: usize, model_bytes: u64) -> Result<()> {
    let least = new as u64 * model_bytes / 2;
    if least < UNCHECKED_BYTES { Ok(()) } else { check_room(least, series) }
}

/// Refuses at once if so many models will not fit when they have learned their rows. Where their rough
/// size leaves a doubt, some are made by `learned`, and weighed.
pub fn check_learned<M>(
    series: usize,
    model_bytes: u64,
    values: u64,
    learned: impl Fn() -> Result<M>,
) -> Result<()> {
    let most = series as u64 * (2 * model_bytes + 128 * values);
    let sample = (UNCHECKED_BYTES / model_bytes).min(WEIGHED_VALUES / values.max(1)).max(4);
    if most < UNCHECKED_BYTES || (series as u64) < 8 * sample || has_room(most) {
        return Ok(());
    }
    let weighed = || {
        check_room(2 * sample * model_bytes, series)?;
        Ok::<_, Error>(((0..sample).map(|_| learned()).collect::<Result<Vec<M>>>()?, held_bytes()))
    };
    // The first lot also pays for what all models share.
    let ((_first, before), (_second, after)) = (weighed()?, weighed()?);
    let each = after.zip(before).map_or(0, |(after, before)| after.saturating_sub(before) / sample);
    match has_room(each * (series as u64 - 2 * sample)) {
        true => Ok(()),
        false => Err(too_many(format_args!("{series} series of about {} kB", each / 1_000))),
    }
}

/// Refuses before a model is made if so many bytes of it cannot be held.
pub fn check_model(bytes: u64) -> Result<()> {
    check_for(
        bytes,
        "for so large a model: choose fewer columns with --y, or use a lighter --method",
    )
}

/// Refuses before any row is learned if a model cannot be held beside the copies that saving makes.
pub fn check_saving(model_bytes: u64) -> Result<()> {
    check_for(
        4 * model_bytes,
        "to save so large a model: choose fewer columns with --y, or drop --state",
    )
}

pub fn check_forecast(bytes: u64) -> Result<()> {
    check_for(
        bytes,
        "for so long a forecast: ask for fewer --steps, or choose fewer columns with --y",
    )
}

fn check_for(bytes: u64, purpose: &str) -> Result<()> {
    match bytes < UNCHECKED_BYTES || has_room(bytes) {
        true => Ok(()),
        false => Err(Error::Data(format!("there is not enough memory {purpose}"))),
    }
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
    Err(too_many(format_args!("{series} series")))
}

fn too_many(series: std::fmt::Arguments) -> Error {
    Error::Data(format!(
        "there is not enough memory for {series}: is --by the right column? If so, split the \
         table, choose fewer columns with --y, or use a lighter --method"
    ))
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
    let machine = fs::read_to_string("/proc/meminfo").ok()?;
    let held = held_bytes()?;
    let free = field(&machine, "MemAvailable:")? + field(&machine, "SwapFree:").unwrap_or(0);
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let free = container_room(Path::new("/sys/fs/cgroup"), &groups, held).unwrap_or(free).min(free);
    Some(free.saturating_sub(SPARE_BYTES + held / 16))
}

fn held_bytes() -> Option<u64> {
    field(&fs::read_to_string("/proc/self/status").ok()?, "VmRSS:")
}

/// The bytes in a line such as "VmRSS:  12 kB" or "active_file 4096".
fn field(text: &str, name: &str) -> Option<u64> {
    let value = text.lines().find_map(|line| line.strip_prefix(name))?;
    let unit = if value.ends_with("kB") { 1_024 } else { 1 };
    Some(unit * value.split_whitespace().next()?.parse::<u64>().ok()?)
}

/// The least room under the limits of the control groups that `groups` lists, and of those above
/// them. All that a group's processes use counts, and no less than the `held` bytes of this one.
fn container_room(root: &Path, groups: &str, held: u64) -> Option<u64> {
    let of_group = |line: &str| {
        let (folder, [limit, usage], prefix, group) =
            match line.split_once(':')?.1.split_once(":/")? {
                ("", group) => ("", ["max", "current"], "", group),
                ("memory", group) => {
                    ("memory", ["limit_in_bytes", "usage_in_bytes"], "total_", group)
                }
                _ => return None,
            };
        let room = |group: &Path| {
            let folder = root.join(folder).join(group);
            let read = |name: &str| fs::read_to_string(folder.join(format!("memory.{name}"))).ok();
            let number = |name: &str| read(name)?.trim().parse::<u64>().ok();
            let (limit, details) = (number(limit)?, read("stat").unwrap_or_default());
            // The system gives up its cache of files before it ends a process.
            let cached = |list| field(&details, &format!("{prefix}{list}_file ")).unwrap_or(0);
            let used =
                number(usage).unwrap_or(0).saturating_sub(cached("active") + cached("inactive"));
            Some(limit.saturating_sub(used.max(held)))
        };
        Path::new(group).ancestors().filter_map(room).min()
    };
    groups.lines().filter_map(of_group).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_container_counts_all_its_processes_but_not_its_cache() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("a/memory.max", "500\n"),
            ("a/memory.current", "450\n"),
            ("a/memory.stat", "anon 300\ninactive_file 100\nactive_file 50\n"),
            ("a/b/memory.max", "max\n"),
            ("a/c/memory.max", "400\n"),
            ("memory/memory.limit_in_bytes", "700\n"),
            ("memory/memory.usage_in_bytes", "690\n"),
            ("memory/memory.stat", "inactive_file 1\ntotal_inactive_file 40\n"),
        ] {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        let room = |groups, held| container_room(root.path(), groups, held);
        assert_eq!(room("0::/a/b\n", 10), Some(200));
        assert_eq!((room("0::/a/c\n", 10), room("0::/a/c\n", 290)), (Some(200), Some(110)));
        assert_eq!(room("4:memory:/hidden\n1:cpu:/a\n0::/\n", 10), Some(50));
        assert_eq!(room("0::/\n", 10), None);
    }
}
