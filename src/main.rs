//! The `rateledger` command.

/// A filing is many small values, which this allocates faster than the system does.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    rateledger::cli::main()
}
