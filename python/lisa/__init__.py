"""Ask what a small concurrent program may do under a weak memory model.

    lisa.run(lisa.Test.open("sb.litmus"), lisa.Model.open("tso.cat")).states

Each function takes these options as keywords:

unroll          how often a loop may jump back. The default is the test's `Unroll=`, or else 2
threads         all of them by default. The result does not depend on it
timeout         seconds, after which the result holds what was found so far
verdict_only    stop at the first execution that decides the condition
solver_budget   the conflicts that the solver may spend on one cycle of values
"""

from lisa._errors import Error, InputWarning
from lisa._lisa import (
    VERSION,
    Comparison,
    Contrast,
    Coverage,
    Diagnostic,
    Difference,
    Disagreement,
    Executions,
    Explanation,
    Fault,
    Fix,
    Liveness,
    Model,
    Outcome,
    Picture,
    Repair,
    Rule,
    Run,
    Setup,
    Sketch,
    State,
    Step,
    Suite,
    Test,
    check,
    compare,
    contrast,
    costs,
    coverage,
    explain,
    fix,
    from_cycle,
    generate,
    liveness,
    run,
    run_all,
    trace,
)

__version__: str = VERSION

__all__ = [
    "Comparison",
    "Contrast",
    "Coverage",
    "Diagnostic",
    "Difference",
    "Disagreement",
    "Error",
    "Executions",
    "Explanation",
    "Fault",
    "Fix",
    "InputWarning",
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
