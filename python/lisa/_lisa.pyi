from collections.abc import Iterable, Sequence
from os import PathLike
from typing import Literal, TypeAlias, TypedDict, final, type_check_only

from typing_extensions import Self, Unpack

from lisa._errors import Error

__all__ = [
    "VERSION",
    "Comparison",
    "Contrast",
    "Coverage",
    "Diagnostic",
    "Difference",
    "Disagreement",
    "Executions",
    "Explanation",
    "Fault",
    "Fix",
    "Liveness",
    "Model",
    "Outcome",
    "Picture",
    "Repair",
    "Rule",
    "Run",
    "Setup",
    "Sketch",
    "State",
    "Step",
    "Suite",
    "Test",
    "check",
    "command_line",
    "compare",
    "contrast",
    "costs",
    "coverage",
    "explain",
    "fix",
    "from_cycle",
    "generate",
    "liveness",
    "run",
    "run_all",
    "trace",
]

_Path: TypeAlias = str | PathLike[str]

VERSION: str

@type_check_only
class _Options(TypedDict, total=False):
    unroll: int | None
    threads: int | None
    timeout: float | None
    verdict_only: bool
    solver_budget: int | None

class _Search(_Options, total=False):
    dialect: str | None
    accesses: int
    processes: int | None
    variables: int | None
    fences: int
    without: Sequence[str]

@final
class Diagnostic:
    @property
    def severity(self) -> Literal["Error", "Warning", "Note"]: ...
    @property
    def message(self) -> str: ...
    @property
    def help(self) -> str | None: ...
    @property
    def file(self) -> str | None: ...
    @property
    def line(self) -> int | None: ...
    @property
    def column(self) -> int | None: ...
    @property
    def marked(self) -> str: ...
    def __eq__(self, other: object, /) -> bool: ...

@final
class Test:
    @staticmethod
    def open(path: _Path) -> Test: ...
    @staticmethod
    def parse(name: str, text: str) -> Test: ...
    def with_state(self, state: str) -> Test: ...
    @property
    def name(self) -> str: ...
    @property
    def dialect(self) -> str: ...
    @property
    def source(self) -> str: ...
    @property
    def diagnostics(self) -> list[Diagnostic]: ...

@final
class Model:
    @staticmethod
    def open(path: _Path, bell: _Path | None = None) -> Model: ...
    @staticmethod
    def parse(name: str, text: str, bell: str | None = None) -> Model: ...
    @staticmethod
    def bundled() -> list[str]: ...
    @property
    def name(self) -> str: ...
    @property
    def source(self) -> str: ...

@final
class Setup:
    def __new__(
        cls,
        *,
        conf: _Path | None = None,
        models: Sequence[_Path] | None = None,
        bell: _Path | None = None,
        macros: _Path | None = None,
        include: Sequence[_Path] | None = None,
        variants: Sequence[str] | None = None,
        skip_checks: Sequence[str] | None = None,
        defines: Sequence[str] | None = None,
    ) -> Self: ...
    def open_test(self, path: _Path) -> Test: ...
    def parse_test(self, name: str, text: str) -> Test: ...
    def open_model(self, path: _Path) -> Model: ...
    def parse_model(self, name: str, text: str) -> Model: ...
    def model_for(self, test: Test) -> Model: ...
    @property
    def models(self) -> list[Model]: ...

@final
class Step: ...

@final
class Sketch:
    def __new__(cls, dialect: str, name: str) -> Self: ...
    def load(
        self,
        process: int,
        variable: str,
        *,
        form: str = "",
        address: Step | None = None,
        control: Step | None = None,
    ) -> Step: ...
    def store(
        self,
        process: int,
        variable: str,
        value: int,
        *,
        form: str = "",
        address: Step | None = None,
        data: Step | None = None,
        control: Step | None = None,
    ) -> Step: ...
    def exchange(
        self,
        process: int,
        variable: str,
        value: int,
        *,
        form: str = "",
        address: Step | None = None,
        data: Step | None = None,
        control: Step | None = None,
    ) -> Step: ...
    def fence(self, process: int, *, form: str = "", control: Step | None = None) -> Step: ...
    def reads(self, step: Step, value: int) -> None: ...
    def ends(self, variable: str, value: int) -> None: ...
    def to_text(self) -> str: ...
    def to_test(self) -> Test: ...

@final
class State:
    @property
    def values(self) -> dict[str, int | str]: ...
    @property
    def executions(self) -> int: ...
    @property
    def matches(self) -> bool: ...
    def __getitem__(self, place: str, /) -> int | str: ...
    def __eq__(self, other: object, /) -> bool: ...
    def __hash__(self) -> int: ...

@final
class Fault:
    @property
    def kind(self) -> str: ...
    @property
    def places(self) -> list[tuple[str, int]]: ...

@final
class Outcome:
    @property
    def verdict(self) -> Literal["Holds", "Fails", "Undefined", "Unknown"]: ...
    @property
    def observation(self) -> Literal["Never", "Sometimes", "Always", "Unknown"]: ...
    @property
    def is_complete(self) -> bool: ...
    @property
    def executions(self) -> int: ...
    @property
    def matching(self) -> int: ...
    @property
    def states(self) -> list[State]: ...
    @property
    def flags(self) -> list[str]: ...
    @property
    def faults(self) -> list[Fault]: ...
    @property
    def caveats(self) -> list[str]: ...
    @property
    def diagnostics(self) -> list[Diagnostic]: ...
    def to_json(self) -> str: ...
    def to_herd(self) -> str: ...
    def to_html(self) -> str: ...
    def _repr_html_(self) -> str: ...

@final
class Run:
    @property
    def file(self) -> str: ...
    @property
    def model(self) -> str | None: ...
    @property
    def outcome(self) -> Outcome | None: ...
    @property
    def error(self) -> Error | None: ...

@final
class Explanation:
    @property
    def answer(self) -> Literal["Allowed", "Forbidden", "Impossible", "Unknown"]: ...
    @property
    def reasons(self) -> list[str]: ...
    @property
    def flags(self) -> list[str]: ...
    @property
    def is_complete(self) -> bool: ...
    @property
    def diagnostics(self) -> list[Diagnostic]: ...
    def picture(
        self,
        *,
        reason: int | None = None,
        flag: str | None = None,
        hide: Sequence[str] | None = None,
        events: Literal["Memory", "Fences", "Branches", "All"] = "Fences",
        initial_writes: bool = False,
    ) -> Picture: ...
    def to_json(self) -> str: ...
    def to_html(self) -> str: ...
    def _repr_html_(self) -> str: ...

@final
class Picture:
    def to_svg(self) -> str: ...
    def to_dot(self) -> str: ...
    def _repr_svg_(self) -> str: ...

@final
class Liveness:
    @property
    def termination(self) -> Literal["Ends", "Hangs", "Unknown"]: ...
    @property
    def diagnostics(self) -> list[Diagnostic]: ...
    def to_json(self) -> str: ...

@final
class Repair:
    @property
    def cost(self) -> int: ...
    @property
    def changes(self) -> list[str]: ...
    @property
    def diff(self) -> str: ...
    @property
    def text(self) -> str: ...

@final
class Fix:
    @property
    def finding(self) -> Literal["Changed", "Unchanged", "Hopeless", "Incorrect", "Unknown"]: ...
    @property
    def repairs(self) -> list[Repair]: ...
    @property
    def is_cheapest(self) -> bool: ...
    @property
    def is_complete(self) -> bool: ...
    @property
    def diagnostics(self) -> list[Diagnostic]: ...
    def to_json(self) -> str: ...

@final
class Rule:
    @property
    def file(self) -> str: ...
    @property
    def line(self) -> int: ...
    @property
    def text(self) -> str: ...
    @property
    def noticed_by(self) -> str | None: ...
    @property
    def completed_by(self) -> str | None: ...
    @property
    def redundant_up_to(self) -> int | None: ...

@final
class Coverage:
    @property
    def rules(self) -> list[Rule]: ...
    @property
    def new_tests(self) -> list[Test]: ...
    @property
    def errors(self) -> list[str]: ...
    @property
    def is_complete(self) -> bool: ...
    def to_html(self) -> str: ...
    def to_json(self) -> str: ...

@final
class Disagreement:
    @property
    def test(self) -> str: ...
    @property
    def file(self) -> str: ...
    @property
    def states(self) -> tuple[list[str], list[str]]: ...
    @property
    def flags(self) -> tuple[list[str], list[str]]: ...

@final
class Contrast:
    @property
    def disagreements(self) -> list[Disagreement]: ...
    @property
    def compared(self) -> int: ...
    @property
    def errors(self) -> list[str]: ...
    @property
    def is_complete(self) -> bool: ...
    def to_json(self) -> str: ...

@final
class Executions:
    @property
    def count(self) -> int: ...
    @property
    def is_complete(self) -> bool: ...
    @property
    def diagnostics(self) -> list[Diagnostic]: ...
    def to_json(self) -> str: ...

@final
class Difference:
    @property
    def test(self) -> Test: ...
    @property
    def accesses(self) -> int: ...
    @property
    def allowed_by(self) -> Literal["First", "Second"]: ...
    @property
    def flag(self) -> str | None: ...
    @property
    def explanation(self) -> Explanation: ...

@final
class Comparison:
    @property
    def differences(self) -> list[Difference]: ...
    @property
    def is_complete(self) -> bool: ...
    @property
    def covered_accesses(self) -> int: ...
    def to_json(self) -> str: ...

@final
class Suite:
    @property
    def tests(self) -> list[Test]: ...
    @property
    def is_complete(self) -> bool: ...

def run(test: Test, model: Model, **options: Unpack[_Options]) -> Outcome: ...
def run_all(
    tests: _Path | Iterable[Test | _Path],
    models: Iterable[Model] | None = None,
    *,
    setup: Setup | None = None,
    **options: Unpack[_Options],
) -> list[Run]: ...
def explain(
    test: Test,
    model: Model,
    *,
    show: Sequence[str] | None = None,
    depth: int | None = None,
    sample: int | None = None,
    full: bool = False,
    **options: Unpack[_Options],
) -> Explanation: ...
def liveness(test: Test, model: Model, **options: Unpack[_Options]) -> Liveness: ...
def fix(
    test: Test,
    model: Model,
    *,
    relax: bool = False,
    all: bool = False,
    termination: bool = False,
    costs: dict[str, int | None] | None = None,
    effort: int | None = None,
    **options: Unpack[_Options],
) -> Fix: ...
def costs(test: Test, model: Model) -> dict[str, int | None]: ...
def coverage(
    tests: _Path | Iterable[Test | _Path],
    model: Model | None = None,
    *,
    complete: int | None = None,
    dialect: str | None = None,
    setup: Setup | None = None,
    **options: Unpack[_Options],
) -> Coverage: ...
def contrast(
    tests: _Path | Iterable[Test | _Path],
    models: Iterable[Model] | None = None,
    *,
    log: _Path | None = None,
    setup: Setup | None = None,
    **options: Unpack[_Options],
) -> Contrast: ...
def trace(
    test: Test,
    model: Model | None = None,
    *,
    symbolic: bool = False,
    matching: bool = False,
    allowed: bool = False,
    numbers: Sequence[int] | None = None,
    limit: int | None = None,
    **options: Unpack[_Options],
) -> Executions: ...
def compare(
    first: Model,
    second: Model,
    *,
    all: bool = False,
    allowed_by: Literal["First", "Second"] | None = None,
    prove: bool = False,
    **options: Unpack[_Search],
) -> Comparison: ...
def generate(model: Model, **options: Unpack[_Search]) -> Suite: ...
def from_cycle(cycle: str, model: Model, *, dialect: str | None = None) -> Test: ...
def check(path: _Path, setup: Setup | None = None, **options: Unpack[_Options]) -> list[Diagnostic]: ...
def command_line(arguments: Sequence[str], restart: Sequence[str]) -> int: ...
