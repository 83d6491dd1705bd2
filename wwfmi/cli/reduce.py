"""The reduce command."""

import wwfmi
from wwfmi.cli import printing
from wwfmi.cli.options import Out, Overrides, Overwrite, Study, app, interruptible, parse


@app.command()
def reduce(
    study: Study, out: Out, settings: Overrides = None, overwrite: Overwrite = False
) -> None:
    """Make a reduced model, and write the study with it."""
    with interruptible():
        done = wwfmi.reduce(
            study, out, overrides=parse(settings), overwrite=overwrite, progress=True
        )
    summary, table = done.summary, done.orders[["energy", "projection_error", "error"]]
    print(table.reset_index().to_string(index=False, float_format="{:.4%}".format, na_rep="failed"))
    printing.remarks(summary)
    print(
        f"{done.order} modes stand for {summary['states']} states, with an error of "
        f"{summary['error']:.2%}."
    )
    if (trials := summary["trials"]) and trials["error_full"] is not None:
        print(
            f"An EKF errs by {trials['error']:.2%} and takes "
            f"{1e3 * trials['seconds_per_step']:.1f} ms a step; on the full model, "
            f"{trials['error_full']:.2%} and {1e3 * trials['seconds_per_step_full']:.1f} ms."
        )
    if summary["refitted"]:
        print(f"Refitted {', '.join(summary['refitted'])}.")
    print(f"Wrote {', '.join(summary['files'])} to {out}.")
