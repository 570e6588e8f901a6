#[global_allocator]
static ALLOCATOR: lisa::Allocator = lisa::Allocator;

fn main() -> std::process::ExitCode {
    lisa::command_line()
}
