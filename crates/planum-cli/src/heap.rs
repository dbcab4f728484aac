//! Makes glibc give freed memory back. It would keep a decoder's pages, and the questions, which
//! map their own, could not use them.

/// Runs `work`, and returns to the system what it freed.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code, reason = "it takes a quarter off the peak size of a join from Parquet")]
pub fn tidily<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: it takes the allocator's lock, and any size is valid. Fixed thresholds do not grow
    // with the largest block so far, as the defaults do.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 4 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 8 << 20);
    }
    let result = work();
    // SAFETY: it has no precondition, takes the allocator's locks, and touches only free memory.
    unsafe { libc::malloc_trim(0) };
    result
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn tidily<T>(work: impl FnOnce() -> T) -> T {
    work()
}
