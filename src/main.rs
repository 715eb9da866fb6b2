//! The `rateledger` command.

fn main() -> std::process::ExitCode {
    rateledger::cli::main()
}
