"""Five systems beyond product form in SimPy and Ciw. Each gives the mean time in the system."""

import random

ROOM = 3


def _simpy(rate, customers, build):
    import simpy

    rng, env, total = random.Random(1), simpy.Environment(), [0.0, 0]

    def done(arrived):
        total[0] += env.now - arrived
        total[1] += 1

    customer = build(simpy, env, rng, done)

    def source():
        while True:
            yield env.timeout(rng.expovariate(rate))
            env.process(customer(env.now))

    env.process(source())
    env.run(until=customers / rate)
    return total[0] / total[1]


def simpy_abandonment(customers):
    def build(simpy, env, rng, done):
        agents = simpy.Resource(env, 10)

        def customer(arrived):
            with agents.request() as turn:
                if turn in (yield turn | env.timeout(rng.expovariate(0.5))):
                    yield env.timeout(rng.expovariate(1))
            done(arrived)

        return customer

    return _simpy(10, customers, build)


def simpy_shortest(customers):
    def build(simpy, env, rng, done):
        servers = [simpy.Resource(env) for _ in range(4)]

        def customer(arrived):
            present = [s.count + len(s.queue) for s in servers]
            least = min(present)
            with rng.choice([s for s, n in zip(servers, present) if n == least]).request() as turn:
                yield turn
                yield env.timeout(rng.expovariate(1))
            done(arrived)

        return customer

    return _simpy(3.2, customers, build)


def simpy_blocking(customers):
    def build(simpy, env, rng, done):
        stores = [simpy.Store(env), simpy.Store(env, ROOM - 1), simpy.Store(env, ROOM - 1)]

        def machine(i):
            while True:
                arrived = yield stores[i].get()
                yield env.timeout(rng.expovariate(1))
                if i < 2:
                    yield stores[i + 1].put(arrived)
                else:
                    done(arrived)

        def customer(arrived):
            yield stores[0].put(arrived)

        for i in range(3):
            env.process(machine(i))
        return customer

    return _simpy(0.6, customers, build)


def simpy_srpt(customers):
    def build(simpy, env, rng, done):
        server = simpy.PreemptiveResource(env)
        ends = [0.0]

        def customer(arrived):
            left, preempt = rng.expovariate(1), True
            while left:
                preempt = preempt and env.now + left < ends[0]
                for user in server.users if preempt else ():
                    user.key = (float("inf"),)  # its priority dates from when it asked
                with server.request(priority=left, preempt=preempt) as turn:
                    yield turn
                    end = ends[0] = env.now + left
                    try:
                        yield env.timeout(left)
                        left = 0
                    except simpy.Interrupt:
                        left, preempt = end - env.now, False
            done(arrived)

        return customer

    return _simpy(0.8, customers, build)


def simpy_priorities(customers):
    def build(simpy, env, rng, done):
        agents = simpy.PriorityResource(env, 3)

        def customer(arrived):
            with agents.request(priority=rng.random() < 0.5) as turn:
                if turn in (yield turn | env.timeout(rng.expovariate(0.2))):
                    yield env.timeout(rng.expovariate(1))
            done(arrived)

        return customer

    return _simpy(2.6, customers, build)


def _ciw(rate, customers, servers, **network):
    import ciw

    ciw.seed(1)
    others = len(servers) - 1
    network.setdefault("service_distributions", [ciw.dists.Exponential(1)] * len(servers))
    run = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(rate), *[None] * others],
            number_of_servers=servers,
            **network,
        )
    )
    run.simulate_until_max_time(customers / rate)
    stays = (r.exit_date - r.arrival_date for r in run.get_all_records())
    return sum(stays) / len(run.nodes[-1].all_individuals)


def ciw_abandonment(customers):
    import ciw

    return _ciw(10, customers, [10], reneging_time_distributions=[ciw.dists.Exponential(0.5)])


def ciw_shortest(customers):
    import ciw

    routers = [ciw.routing.LoadBalancing([2, 3, 4, 5]), *(ciw.routing.Leave() for _ in range(4))]
    services = [ciw.dists.Deterministic(0), *[ciw.dists.Exponential(1)] * 4]
    routing = ciw.routing.NetworkRouting(routers)
    return _ciw(3.2, customers, [1] * 5, routing=routing, service_distributions=services)


def ciw_blocking(customers):
    routing = [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0, 0.0, 0.0]]
    rooms = [float("inf"), ROOM - 1, ROOM - 1]
    return _ciw(0.6, customers, [1] * 3, routing=routing, queue_capacities=rooms)
