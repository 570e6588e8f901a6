fn main() -> std::process::ExitCode {
    lisa::command_line()
}
