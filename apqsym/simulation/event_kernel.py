"""The inner loop for queues beyond the paper: head starts, delays, speeds and preemption.

It follows the conventions of ``kernels``, but goes from event to event, and writes a customer's
record on departure. The recorded service runs from first start to departure, with any
interruptions, and the step is still the difference between the first starts of two records.

A class is served in order of arrival. So it has a stack: at the bottom is its first customer who
has not begun, perhaps still to arrive, and above are those who were interrupted. Each stack has
``height`` slots, and after the stacks comes a slot for each server. ``jobs`` holds four numbers a
slot.
"""

from __future__ import annotations

import math

from apqsym.simulation.kernels import Buffer

# Of a job: the time since arrival, the work left, the wait (negative until known) and the class
# (negative at an idle server).
AGE, WORK, WAIT, CLASS, FIELDS = range(5)


def serve_events(
    rates: Buffer,
    initial_priorities: Buffer,
    delays: Buffer,
    power: float,
    speeds: Buffer,
    dispatch_power: float,
    preempts: bool,
    usual_company: int,
    jobs: Buffer,
    tops: Buffer,
    priorities: Buffer,
    slopes: Buffer,
    since: Buffer,
    uniforms: Buffer,
    gap_draws: Buffer,
    service_draws: Buffer,
    used: Buffer,
    classes: Buffer,
    waits: Buffer,
    services: Buffer,
    steps: Buffer,
    opens: Buffer,
    done: int,
) -> int:
    """Run until the records are full or a buffer is used up, and return how many are filled.

    ``tops`` holds the place in ``jobs`` of each class's top, and then of each server's job.
    ``priorities`` and ``slopes`` are room for theirs. ``since`` holds the time since the last
    record's first start, and whether a cycle has opened since. The last entry of ``used`` counts
    the uniforms read.
    """
    count, everyone = len(rates), len(tops)
    width, stack = len(gap_draws) // count, tops[count] // count
    while done < len(waits):
        unit = 1.0  # a power is taken in units of the longest stay, lest it overflow
        if power != 1.0:
            for n in range(count):
                unit = max(unit, jobs[tops[n] + AGE])

        best, server, company, step = -1, -1, 0, math.inf
        for n in range(everyone):
            k, age = int(jobs[tops[n] + CLASS]), jobs[tops[n] + AGE]
            if k < 0:
                if server < 0 or (speeds[n - count] - speeds[server - count]) * dispatch_power > 0:
                    server = n
                continue
            company += n >= count
            grown = max(age - delays[k], 0.0)
            slopes[n] = rates[k] if age >= delays[k] else 0.0
            if power == 1.0:
                priorities[n] = initial_priorities[k] + rates[k] * grown
            elif n < count:
                priorities[n] = initial_priorities[k] * unit**-power
                priorities[n] += rates[k] * (grown / unit) ** power
            if age < 0.0:
                step = min(step, -age)
            elif preempts and age < delays[k]:
                step = min(step, delays[k] - age)
            if n < count and age >= 0.0:
                lead = 1.0 if best < 0 else priorities[n] - priorities[best]
                if lead > 0.0 or (lead == 0.0 and age > jobs[tops[best] + AGE]):
                    best = n

        if best >= 0 and server >= 0:
            step, likeliest, total = 0.0, speeds[server - count], 0.0
            if everyone - count - company > 1:
                for n in range(count, everyone):
                    if jobs[tops[n] + CLASS] < 0:
                        total += (speeds[n - count] / likeliest) ** dispatch_power
                        slopes[n] = total
                mark = uniforms[used[count]] * total
                used[count] += 1
                for n in range(everyone - 1, count - 1, -1):
                    if jobs[tops[n] + CLASS] < 0 and slopes[n] > mark:
                        server = n
            if company == usual_company and jobs[tops[best] + AGE] == 0.0:
                since[1] = 1.0
        else:
            best = server = -1  # the next event is a departure, an overtaking, or neither
            for n in range(count, everyone):
                if jobs[tops[n] + CLASS] >= 0 and jobs[tops[n] + WORK] / speeds[n - count] <= step:
                    step, server = jobs[tops[n] + WORK] / speeds[n - count], n
            for k in range(count if preempts else 0):
                age = jobs[tops[k] + AGE]
                for n in range(count, everyone if age >= 0.0 else count):
                    gap, gain = priorities[n] - priorities[k], slopes[k] - slopes[n]
                    # Only a newcomer can be ahead already; in others, that would be rounding.
                    if gain > 0.0 or (age == 0.0 and gap < 0.0):
                        time = gap / gain if gap > 0.0 else 0.0
                        is_lower = time == step and best >= 0
                        if is_lower:
                            lead = priorities[n] - priorities[server]
                            is_younger = jobs[tops[n] + AGE] < jobs[tops[server] + AGE]
                            is_lower = lead < 0.0 or (lead == 0.0 and is_younger)
                        if time < step or is_lower:
                            step, best, server = time, k, n

        if step > 0.0:
            since[0] += step
            for k in range(count):
                for place in range(k * stack, tops[k] + 1, FIELDS):
                    jobs[place + AGE] += step
            for n in range(count, everyone):
                jobs[tops[n] + AGE] += step
                jobs[tops[n] + WORK] = max(jobs[tops[n] + WORK] - step * speeds[n - count], 0.0)
        if server < 0:
            continue

        seat = tops[server]
        if best < 0:
            classes[done], waits[done] = int(jobs[seat + CLASS]), jobs[seat + WAIT]
            services[done] = jobs[seat + AGE] - jobs[seat + WAIT]
            steps[done], opens[done] = since[0] - services[done], since[1] > 0.0
            since[0], since[1], jobs[seat + CLASS] = services[done], 0.0, -1.0
            done += 1
            continue

        top, ousted = tops[best], int(jobs[seat + CLASS])
        if ousted >= 0:
            tops[ousted] += FIELDS
        for field in range(FIELDS):
            if ousted >= 0:
                jobs[tops[ousted] + field] = jobs[seat + field]
            jobs[seat + field] = jobs[top + field]
        if top > best * stack:
            tops[best] -= FIELDS
        else:
            draw = best * width + used[best]
            jobs[seat + WAIT], jobs[seat + WORK] = jobs[seat + AGE], service_draws[draw]
            jobs[top + AGE] -= gap_draws[draw]
            used[best] += 1
        if used[best] == width or used[count] == len(uniforms):
            break
    return done
