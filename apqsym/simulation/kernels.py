"""The inner loops of the simulators, in the subset of Python that Numba compiles.

They draw no random numbers: they read them from flat buffers, and return when a buffer runs low.
So a seed gives the same run whether they are compiled or interpreted. Row ``k`` of a buffer
starts at ``k * width``, and ``used[k]`` entries of it have been read.

Both simulators write one record for each customer, in order of service: the class (from 0), the
wait, the service time, the time since the previous service began, and whether a cycle opens.
"""

from __future__ import annotations

import math
from typing import Any

Buffer = Any  # a NumPy array when compiled, a memoryview or a list of it when interpreted


def serve_queue(
    rates: Buffer,
    power: float,
    usual_company: int,
    ages: Buffer,
    work: Buffer,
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
    """Serve customers by highest priority, and return how many records are then filled.

    A class is served in order of arrival, so only its first unserved customer matters.
    ``ages[k]`` is that customer's time in the queue, negative if the arrival is still to come,
    and ``work[j]`` is what server ``j`` has left to do. All times are relative to the latest
    start of a service, so a long run loses no precision.
    """
    every_class, every_server = range(len(ages)), range(len(work))
    width = len(gap_draws) // len(ages)
    for record in range(done, len(waits)):
        server = 0
        for j in every_server:
            if work[j] < work[server]:
                server = j
        oldest = -math.inf
        for k in every_class:
            if ages[k] > oldest:
                oldest = ages[k]
        step = work[server] if work[server] > -oldest else -oldest

        company = 0
        for j in every_server:
            left = work[j] - step
            work[j] = left if left > 0.0 else 0.0
            company += left > 0.0

        chosen, highest, wait = 0, 0.0, -math.inf
        for k in every_class:
            age = ages[k] + step
            ages[k] = age
            priority = rates[k] * age
            if power != 1.0 and age > 0.0:  # in units of the longest wait, lest it overflow
                priority = rates[k] * (age / (oldest + step)) ** power
            if (priority > highest) | ((priority == highest) & (age > wait)):
                chosen, highest, wait = k, priority, age

        draw = chosen * width + used[chosen]
        ages[chosen] = wait - gap_draws[draw]
        work[server] = services[record] = service_draws[draw]
        classes[record], waits[record], steps[record] = chosen, wait, step
        opens[record] = (wait == 0.0) & (company == usual_company)
        used[chosen] += 1
        if used[chosen] == width:
            return record + 1
    return len(waits)


def serve_maximum_priorities(
    rates: Buffer,
    densities: Buffer,
    arrival_rates: Buffer,
    maxima: Buffer,
    work: Buffer,
    exponentials: Buffer,
    uniforms: Buffer,
    service_draws: Buffer,
    used: Buffer,
    classes: Buffer,
    waits: Buffer,
    services: Buffer,
    steps: Buffer,
    opens: Buffer,
    done: int,
) -> int:
    """Run the procedure of section 10, and return how many records are then filled.

    The classes are sorted, highest rate first. ``densities`` and ``arrival_rates`` are running
    sums of lambda_i / b_i and of lambda_i. ``maxima[k]`` is M_k just before the next departure,
    with a last entry of 0. The last entry of ``used`` counts the exponentials read.
    """
    count = len(rates)
    every_class = range(count)
    width = len(service_draws) // count
    for record in range(done, len(waits)):
        cursor = used[count]
        level, priority = count, 0.0
        for k in every_class:  # look down the bands for the highest waiting priority
            depth = exponentials[cursor]
            cursor += 1
            if depth < densities[k] * (maxima[k] - maxima[k + 1]):
                level, priority = k, maxima[k] - depth / densities[k]
                break

        step = work[0]
        if level < count:
            weights, last = densities, level
        else:  # nobody waits: the server idles until the next arrival
            weights, last = arrival_rates, count - 1
            step += exponentials[cursor] / arrival_rates[last]
            cursor += 1
        mark = uniforms[record] * weights[last]
        chosen = 0
        while chosen < last and weights[chosen] <= mark:
            chosen += 1

        service = service_draws[chosen * width + used[chosen]]
        for k in every_class:
            maxima[k] = (priority if k <= level else maxima[k]) + rates[k] * service
        work[0] = services[record] = service
        classes[record], waits[record], steps[record] = chosen, priority / rates[chosen], step
        opens[record] = level == count
        used[chosen] += 1
        used[count] = cursor
        if used[chosen] == width or cursor + count + 1 > len(exponentials):
            return record + 1
    return len(waits)


def tally_waits(
    classes: Buffer,
    waits: Buffer,
    bins: Buffer,
    opens: Buffer,
    deadlines: Buffer,
    batch_size: int,
    position: Buffer,
    totals: Buffer,
    on_time: Buffer,
    histograms: Buffer,
    done: int,
) -> int:
    """Add customers to batches of whole cycles, and return how many are then added.

    ``position`` holds the current batch and its size. A batch closes at the first cycle that
    opens once it has ``batch_size`` customers. Returns early when no batch is left.
    """
    count = len(deadlines)
    width = len(histograms) // len(totals)
    batch, filled = position[0], position[1]
    while done < len(waits):
        if filled >= batch_size and opens[done]:
            batch, filled = batch + 1, 0
            if batch * count == len(totals):
                break
        k, wait = classes[done], waits[done]
        cell = batch * count + k
        totals[cell] += wait
        on_time[cell] += wait <= deadlines[k]
        histograms[cell * width + bins[done]] += 1
        filled += 1
        done += 1
    position[0], position[1] = batch, filled
    return done
