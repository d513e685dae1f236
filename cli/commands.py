"""The commands: thin shells over the Python functions, which they import only when they run."""

from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Argument, Exit, Option, Typer

from gaussmith import flow
from gaussmith.cli import arguments as a
from gaussmith.cli import summaries
from gaussmith.cli.console import progress, say, show, show_json, verdict

if TYPE_CHECKING:
    from gaussmith.model import Design

app = Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={
        "help_option_names": ["-h", "--help"],
        "max_content_width": 100,
        # With no value for this flag, Typer would load pydantic to check it.
        "default_map": {"help": False},
    },
    epilog="Exit status: 0 success, 1 a check failed, 2 bad input, 3 a missing tool.",
)


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        show([f"gaussmith {version('gaussmith')}"])
        raise Exit


@app.callback()
def _program(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """From a short filter spec to a verified FPGA core. Start with: gaussmith new narrowband."""


@app.command()
def new(
    method: Annotated[
        str,
        Argument(help="narrowband, gmbpf, smooth, component, window, taps, circular or kernel."),
    ],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="A new file to write it to.")
    ] = None,
) -> None:
    """Print or write a commented starter spec."""
    text = flow.starter_spec(method, output)
    show([f"wrote {output}"] if output else text.splitlines())


@app.command()
@a.reads_files
def build(
    spec: a.SpecFile,
    output: a.Folder,
    input: a.InputFile = None,
    target: a.Target = None,
    part: a.Part = None,
    clock: a.Clock = None,
    simulator: a.Simulator = None,
    seed: a.Seed = 1,
    options: "flow.ReadOptions | None" = None,
) -> int:
    """Design, export, co-simulate, synthesize for a target, and report."""
    from gaussmith.flow.costing import costing

    result = flow.build(
        spec,
        output,
        input=input,
        options=options,
        target=cast(Any, target),
        part=part,
        clock_mhz=clock,
        simulator=simulator,
        seed=seed,
    )
    show(summaries.design_lines(result.design))
    show(summaries.cost_lines(result.design, costing(result.design, cast(Any, target))))
    if result.cosim:
        show(summaries.cosim_lines(result.cosim))
    if result.synthesis:
        show(summaries.synthesis_lines(result.synthesis))
    show([f"wrote {len(result.files)} files; open {output / 'report.html'}"])
    return _verdict(result.design, result.failures)


@app.command()
def design(spec: a.SpecFile, json: a.AsJson = False) -> int:
    """Design and quantize, and print requested beside measured, and the cost."""
    from gaussmith import model
    from gaussmith.flow.costing import costing
    from gaussmith.model.remedies import advice

    result = model.design(spec)
    if json:
        cost = costing(result)
        summary, found = result.summary(), model.remedy(result)
        summary["notes"] = [*summary["notes"], *advice(result)]
        summary["remedy"] = found and found.keys
        show_json({**summary, "cost": None if isinstance(cost, str) else asdict(cost)})
    else:
        show(summaries.design_lines(result))
        show(summaries.cost_lines(result, costing(result)))
    return _verdict(result)


@app.command()
@a.reads_files
def run(
    spec: a.SpecFile,
    input: Annotated[Path, Argument(metavar="IN", help="A signal or an image.")],
    output: Annotated[Path, Argument(metavar="OUT", help="Its suffix picks the format.")],
    engine: Annotated[
        str, a.named("--engine", "float|quantized|fixed|rtl", "The arithmetic.")
    ] = "fixed",
    align: Annotated[bool, Option("--align", help="Remove the filter's delay.")] = False,
    tune: Annotated[
        list[str] | None,
        Option(metavar="KEY=VALUE", help="Set a key of [tuning] first, as in center=1.5kHz."),
    ] = None,
    options: "flow.ReadOptions | None" = None,
) -> None:
    """Filter a file."""
    from gaussmith.flow.tuning import parse_settings

    values = parse_settings(tune or ())
    result = flow.run(spec, input, output, engine=engine, align=align, options=options, tune=values)
    show([f"wrote {result.samples} samples to {output}"])


@app.command()
def tune(
    spec: a.SpecFile,
    values: Annotated[
        list[str], Argument(metavar="KEY=VALUE...", help="Such as center=1.5kHz or phase=30.")
    ],
    json: a.AsJson = False,
) -> int:
    """Print the register writes that tune a core, in order."""
    from gaussmith import model
    from gaussmith.flow import tuning

    settings = tuning.parse_settings(values)
    filter = model.design(spec)
    writes = tuning.writes(filter, settings)
    if json:
        show_json({"writes": writes})
    else:
        show(summaries.write_lines(filter, writes))
    return _verdict(filter)


@app.command()
def export(spec: a.SpecFile, output: a.Folder, target: a.Target = None) -> int:
    """Write the Verilog, design.json, coefficients and test vectors."""
    from gaussmith import model

    result = model.design(spec)
    files = flow.export(result, output, target=cast(Any, target), keep=[spec])
    show(f"wrote {path}" for path in files)
    return _verdict(result)


@app.command()
@a.reads_files
def cosim(
    spec: a.SpecFile,
    input: a.InputFile = None,
    simulator: a.Simulator = None,
    verilog: Annotated[
        Path | None, Option(metavar="FILE", help="Check this file, not a fresh export.")
    ] = None,
    seed: a.Seed = 1,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="DIR", help="For results.xml; by default NAME_cosim."),
    ] = None,
    options: "flow.ReadOptions | None" = None,
) -> int:
    """Compare the Verilog with the bit-true model under cocotb."""
    from gaussmith import model, sim

    filter = model.design(spec)
    folder = output or Path(f"{filter.spec.name}_cosim")
    result = sim.cosimulate(
        filter,
        signal=flow.read_codes(input, filter.spec, options),
        simulator=simulator,
        verilog=verilog,
        seed=seed,
        folder=folder,
    )
    show([*summaries.cosim_lines(result), f"wrote {folder / 'results.xml'}"])
    return _verdict(filter, [str(result)] * (not result.passed))


@app.command()
def synth(
    spec: a.SpecFile,
    target: a.Target,
    part: a.Part = None,
    seed: a.Seed = 1,
    clock: a.Clock = None,
    place: Annotated[bool, Option(help="Place and route, or stop at the counts.")] = True,
    dsp_registers: Annotated[
        bool, Option("--dsp-registers", help="On ecp5, use the multipliers' own registers.")
    ] = False,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="DIR", help="Keep the tools' logs here.")
    ] = None,
    json: a.AsJson = False,
) -> int:
    """Measure the resources and the clock on an FPGA."""
    from gaussmith import fpga, model

    filter = model.design(spec)
    result = fpga.synthesize(
        filter,
        cast(Any, target),
        part=part,
        seed=seed,
        clock_mhz=clock,
        place=place,
        dsp_registers=dsp_registers,
        folder=output,
    )
    if json:
        show_json(asdict(result))
    else:
        show(summaries.synthesis_lines(result))
    return _verdict(filter, result.failures)


@app.command()
@a.reads_files
def sweep(
    spec: a.SpecFile,
    vary: Annotated[
        list[str],
        Option(metavar="TABLE.KEY=A,B,C", help="Values, or a range A:B, A:B:STEP or A:B:xFACTOR."),
    ],
    output: a.Folder,
    stimulus: Annotated[
        str | None, a.named("--stimulus", "NAME", "noise (the default), tone, chirp, worst_case...")
    ] = None,
    input: a.InputFile = None,
    target: a.Target = None,
    jobs: Annotated[int | None, Option(metavar="N", help="By default, one for each core.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run the points on.")
    ] = None,
    seed: a.Seed = 1,
    options: "flow.ReadOptions | None" = None,
) -> None:
    """Run a quantization study over any spec keys."""
    from gaussmith import model
    from gaussmith.files.paths import refuse_overwrite
    from gaussmith.flow.sweeps import parse_vary
    from gaussmith.model.storage import files_of, spec_of

    if stimulus and input:
        raise model.InputError("give --stimulus or --input, not both")
    for name in ("results.csv", "report.html", "journal.jsonl"):
        refuse_overwrite(output / name, *files_of(spec), input or spec)
    study = flow.sweep(
        spec,
        parse_vary(vary),
        output,
        stimulus=stimulus or "noise",
        signal=flow.read_codes(input, spec_of(spec), options),
        target=cast(Any, target),
        jobs=jobs,
        scheduler=scheduler,
        seed=seed,
        progress=progress("points"),
    )
    if missed := sum(row["status"] != "ok" for row in study.rows):
        say(f"warning: missed or not valid: {missed} of {len(study.rows)}; results.csv says why")
    if invalid := [row["reason"] for row in study.rows if row["status"] == "invalid"]:
        say(f"warning: the first point that is not valid: {invalid[0]}")
    show([f"wrote {output / 'results.csv'} and report.html", *summaries.study_lines(study)])


@app.command()
def bitstream(
    spec: a.SpecFile,
    board: Annotated[str, Option(metavar="NAME", help="icebreaker, ulx3s, ulx3s-12f...")],
    output: a.Folder,
    baud: a.Baud = None,
) -> int:
    """Build the filter, behind a UART, for a development board."""
    from gaussmith import fpga, model

    filter = model.design(spec)
    result = fpga.build_bitstream(filter, board, output, **_baud(baud))
    model.save(filter, output / "design.json")
    used = ", ".join(f"{count} {kind}" for kind, count in result.used.items())
    show([f"wrote {result.path} for the {result.part}: {used}", f"load it with: {result.program}"])
    return _verdict(filter)


@app.command()
@a.reads_files
def board(
    spec: a.SpecFile,
    input: Annotated[Path, Argument(metavar="IN", help="A signal or an image.")],
    port: Annotated[str, Option(metavar="DEVICE", help="The board's serial port.")],
    baud: a.Baud = None,
    options: "flow.ReadOptions | None" = None,
) -> int:
    """Stream a file through a board's bitstream, and compare with the model."""
    from gaussmith import fpga, model

    filter = model.design(spec)
    codes = flow.read_codes(input, filter.spec, options)
    assert codes is not None
    count = progress("samples")
    result = fpga.run_on_board(
        filter,
        codes,
        port,
        progress=lambda done: count(done, codes.size // filter.input_port.words),
        **_baud(baud),
    )
    show([result.message] * result.passed)
    return verdict([result.message] * (not result.passed))


def _verdict(design: "Design", failures: Iterable[str] = ()) -> int:
    """Name what the design fails, and any further ``failures``; then what would mend the design."""
    from gaussmith.model.remedies import advice

    status = verdict(dict.fromkeys([*design.assessment.failures, *failures]))
    for line in advice(design):
        say(f"remedy: {line}")
    return status


def _baud(baud: int | None) -> dict[str, int]:
    return {} if baud is None else {"baud": baud}
