"""The peers and their broker, with tasks that end and messages that arrive in any order that MPI allows."""

import pickle
import random
from collections import defaultdict, deque
from functools import partial
from itertools import count

import pytest
import toy_tasks as toy
from toy_tasks import run

from pnd.scheduler.forks import Forks
from pnd.scheduler.ranks.backlog import Backlog
from pnd.scheduler.ranks.messages import Loan
from pnd.scheduler.ranks.peer import Peer


def random_task(seed, depth):
    chance = random.Random(seed)
    return toy.Call(partial(branch, seed, depth), size=chance.randrange(10), local=chance.random() < 0.2)


def branch(seed, depth, cancel):
    chance = random.Random(seed + 1)
    if depth == 0 or chance.random() < 0.1:
        return seed
    subtasks = [random_task(chance.getrandbits(32), depth - 1) for _ in range(chance.randrange(5))]
    return toy.Fork(subtasks, partial(joined, seed, depth))


def joined(seed, depth, values):
    """Some joins fork again."""
    if seed % 3:
        return toy.constant(values, size=seed % 10, local=seed % 2)
    return toy.constant(toy.Fork([toy.constant(values), random_task(seed + 2, depth - 1)], toy.constant))


class Port:
    def __init__(self, rank, channels):
        self.rank, self.channels = rank, channels
        self.running, self.started = None, []

    def start(self, node):
        assert self.running is None
        self.running = node.take()
        self.started.append(node.number)

    def send(self, target, message):
        assert not (isinstance(message, Loan) and message.node.local)
        self.channels[self.rank, target].append(pickle.dumps(message))


class Cluster:
    def __init__(self, seed, size, borrowers):
        """Every third rank starts with a task."""
        self.channels = defaultdict(deque)
        self.ports = [Port(rank, self.channels) for rank in range(size)]
        self.forks = [Forks(count(rank, size)) for rank in range(size)]
        self.peers = [Peer(rank, size, borrowers, self.forks[rank], self.ports[rank]) for rank in range(size)]
        for rank, peer in enumerate(self.peers):
            peer.backlog.add(self.forks[rank].plant([random_task(seed + rank, 4)] * (rank % 3 == 0)))
            peer.advance()

    def is_over(self):
        return all(peer.is_dismissed for peer in self.peers)

    def deliveries(self):
        return [partial(self.deliver, *ends) for ends, channel in self.channels.items() if channel]

    def endings(self):
        return [partial(self.end, port) for port in self.ports if port.running]

    def deliver(self, source, target):
        message, peer = pickle.loads(self.channels[source, target].popleft()), self.peers[target]
        peer.receive(source, message)
        peer.advance()

    def end(self, port):
        task, port.running = port.running, None
        self.peers[port.rank].finish(task.run(None))
        self.peers[port.rank].advance()


@pytest.mark.parametrize("size", [1, 2, 3, 7, 40])
def test_any_order_of_events_gives_the_serial_value(size):
    for seed in range(40):
        chance, cluster = random.Random(seed), Cluster(seed, size, list(range(size)))
        while not cluster.is_over():
            chance.choice(cluster.deliveries() + cluster.endings())()
        for rank in range(0, size, 3):
            assert cluster.forks[rank].values == [run(random_task(seed + rank, 4))]
        started = [number for port in cluster.ports for number in port.started]
        assert len(started) == len(set(started))


def test_no_rank_stays_idle_beside_a_node_that_could_be_lent():
    for seed in range(40):
        chance, cluster = random.Random(seed), Cluster(seed, 5, [0, 1, 2, 3])
        while not cluster.is_over():
            deliveries = cluster.deliveries()
            if not deliveries and any(peer.backlog.offers() for peer in cluster.peers):
                assert len(cluster.endings()) == 4
            chance.choice(deliveries if deliveries and chance.random() < 0.8 else deliveries + cluster.endings())()
        assert cluster.ports[4].started == []


def test_a_rank_goes_depth_first_and_lends_the_largest():
    forks, backlog = Forks(count()), Backlog()

    def fork(node, *sizes):
        tasks = [toy.constant(None, size=size) for size in sizes]
        backlog.add(forks.finish(node, toy.Fork(tasks, partial(toy.constant, size=1))))

    fork(*forks.plant([toy.constant(None)]), 30, 70)
    larger = backlog.take_next()
    fork(larger, 20, 50)
    assert (larger.size, backlog.offers()) == (70, (50, 30, 20))
    assert [backlog.take_next().size, backlog.take_spare().size, backlog.take_next().size] == [50, 30, 20]
    assert backlog.take_next() is backlog.take_spare() is None
