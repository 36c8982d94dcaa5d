"""An open network in SimPy and in Ciw, written as their manuals would. Each gives mean waits."""

import random
from itertools import accumulate


def with_simpy(arrival_rates, service_rates, routing, servers, customers, seed=1):
    import simpy

    rng, env = random.Random(seed), simpy.Environment()
    stations = [simpy.Resource(env, count) for count in servers]
    waits, visits = [0.0] * len(servers), [0] * len(servers)
    targets = [*range(len(servers)), None]
    edges = [[*accumulate(row), 1] if any(row) else None for row in routing]

    def customer(i):
        while i is not None:
            arrived = env.now
            with stations[i].request() as turn:
                yield turn
                waits[i] += env.now - arrived
                visits[i] += 1
                yield env.timeout(rng.expovariate(service_rates[i]))
            i = rng.choices(targets, cum_weights=edges[i])[0] if edges[i] else None

    def source(i, rate):
        while True:
            yield env.timeout(rng.expovariate(rate))
            env.process(customer(i))

    for i, rate in enumerate(arrival_rates):
        if rate:
            env.process(source(i, rate))
    env.run(until=customers / sum(arrival_rates))
    return [wait / count for wait, count in zip(waits, visits)]


def ciw_visits(arrival_rates, service_rates, routing, servers, customers, seed=1):
    import ciw

    ciw.seed(seed)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(x) if x else None for x in arrival_rates],
        service_distributions=[ciw.dists.Exponential(x) for x in service_rates],
        routing=[[float(p) for p in row] for row in routing],
        number_of_servers=servers,
    )
    run = ciw.Simulation(network)
    run.simulate_until_max_time(customers / sum(arrival_rates))
    return run.get_all_records()


def with_ciw(arrival_rates, service_rates, routing, servers, customers):
    waits, visits = [0.0] * len(servers), [0] * len(servers)
    for visit in ciw_visits(arrival_rates, service_rates, routing, servers, customers):
        waits[visit.node - 1] += visit.waiting_time
        visits[visit.node - 1] += 1
    return [wait / count for wait, count in zip(waits, visits)]
