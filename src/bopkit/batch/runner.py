"""Run stages over the pages of many inputs."""

import tempfile
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from bopkit._runtime.atomic import StrPath
from bopkit._runtime.scratch import blaming_the_temporary_folder, scratch_file
from bopkit._runtime.threads import limit_threads, thread_count
from bopkit.batch.feeding import Feeder, Task
from bopkit.batch.job import Job
from bopkit.batch.options import Options, Work, check_batch
from bopkit.batch.plan import Plan, make_plan
from bopkit.batch.remarks import warn_of_outdated
from bopkit.batch.stacks import plan_stacks
from bopkit.batch.summary import Summary
from bopkit.batch.text_files import TextWriter
from bopkit.batch.writing import Writer
from bopkit.errors import OutputError, UsageError
from bopkit.io import formats
from bopkit.io.streams import open_output
from bopkit.pipeline.layout import Layout
from bopkit.pipeline.stage import Stage
from bopkit.views.report import Report


def run(
    work: Work | Sequence[Stage], inputs: Sequence[StrPath], output: StrPath, options: Options
) -> Summary:
    """With one input and one output, a failure raises. In a batch it goes into the summary."""
    work = work if isinstance(work, Work) else Work(work)
    recipe = work.recipe
    if recipe:
        inputs, options = inputs or recipe.sources, recipe.with_archival(options)
    if recipe and options.stacking:
        raise UsageError("a recipe orders the pages, so it goes with no --duplex or --separate")
    if options.jobs is not None and options.jobs < 1:
        raise UsageError(f"the number of jobs must be at least 1, not {options.jobs}")
    workers = options.jobs or thread_count()
    with ExitStack() as stack:
        # Putting an output together is work too, and a cluster's size says nothing of this machine.
        stack.enter_context(limit_threads(min(workers, thread_count())))
        executor = options.executor or ThreadPoolExecutor(workers)
        if options.executor is None:
            stack.callback(executor.shutdown, wait=False, cancel_futures=True)
        if options.stacking:
            plan = plan_stacks(inputs, output, options.format, options.stacking, executor, workers)
        else:
            plan = make_plan(inputs, output, options.format, lossy=work.needs.lossy)
        job = _job_for(work, plan, options)
        if recipe:
            plan = recipe.arrange(plan)
            recipe.check_places(plan, job)
        options = check_batch(plan, output, options, work)
        feeder = Feeder(plan, job, executor, workers, options.resume)
        if recipe:
            feeder.cache = recipe.cache.folder
        elif work.decide:
            with blaming_the_temporary_folder():
                feeder.cache = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        if recipe or work.decide:
            feeder = _after_analysing_all(feeder, work, options)
        summary = _write_all(feeder, options)
    if recipe:
        recipe.finish(summary)
        if plan.into_folder:
            recipe.cache.remove_superseded(summary)
    return summary


def _job_for(work: Work, plan: Plan, options: Options) -> Job:
    return Job(
        tuple(work.stages),
        work.analysis,
        diff_format=formats.output_format(options.diff) if options.diff else None,
        reviewed=options.report is not None,
        into_folder=plan.into_folder,
        as_shown=work.needs.as_shown or work.recipe is not None,
        coding=options.coding,
        drops_hidden_text=work.needs.drops_hidden_text,
        transcribes=options.text is not None,
        has_callers_code=work.has_callers_code,
    )


def _after_analysing_all(feeder: Feeder, work: Work, options: Options) -> Feeder:
    """Run the first pass by itself. Its layouts wait on disk, and give the feeder of the second."""
    analysed, done = 0, 0.0

    def layouts(tasks: Iterator[Task]) -> Iterator[Layout]:
        nonlocal analysed, done
        for task in tasks:
            done += task.progress
            options.on_progress(done, len(feeder.plan.sources))
            if work.recipe:
                work.recipe.record(task)
            if task.outcome and task.outcome.layouts:
                analysed += not task.is_from_checkpoint
                yield from task.outcome.layouts

    with closing(replace(feeder, job=feeder.job.first_pass()).finished_tasks()) as tasks:
        all_layouts = layouts(tasks)
        amendment = work.decide(all_layouts) if work.decide else None
        deque(all_layouts, maxlen=0)
    if work.recipe and analysed:
        work.recipe.save()
    # When only a few pages have changed, they share all the cores.
    threads = max(feeder.workers // analysed, 1) if analysed else 1
    return replace(feeder, job=replace(feeder.job, amendment=amendment), threads_a_page=threads)


def _write_all(feeder: Feeder, options: Options) -> Summary:
    with ExitStack() as stack:
        report = stack.enter_context(closing(Report())) if options.report else None
        text = None
        if options.text:
            spool = stack.enter_context(scratch_file())
            text = TextWriter(options.text, feeder.plan, options, spool)
        writer = Writer(feeder.plan, options, report, text)
        tasks = stack.enter_context(closing(feeder.finished_tasks()))
        files = [writer.write(first.output, _of_one_output(first, tasks)) for first in tasks]
        warn_of_outdated(writer.skipped)
        if text:
            text.finish(writer.skipped)
        if report and report.failure:
            raise OutputError(
                f"{options.report}: not written, though the pages were: {report.failure}"
            )
        if report and options.report:
            with open_output(options.report, force=options.may_replace(options.report)) as stream:
                report.write(stream, skipped=len(writer.skipped))
            options.on_written(options.report)
    return Summary(files)


def _of_one_output(task: Task, following: Iterator[Task]) -> Iterator[Task]:
    yield task
    while not task.is_last:
        task = next(following)
        yield task
