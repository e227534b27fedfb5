"""The open nodes of a search, in fixed memory: lowest bound first, or deepest when nearly full."""

from typing import NamedTuple

from engine.kernels.jit import inner
from engine.model.arrays import Floats, Ints
from engine.proof.pricing import Node


class Queue(NamedTuple):
    boxes: Floats  # per slot: low, high and centre
    bound: Floats
    price: Floats
    key: Floats
    heap: Ints  # every slot once: the open ones as a binary heap, then the free ones
    size: Ints
    root: Floats  # the ranges that the search began with
    root_price: Floats  # where the next search starts looking


@inner
def push(queue: Queue, node: Node, bound: float, price: float) -> None:
    place = queue.size[0]
    slot = queue.heap[place]
    queue.size[0] += 1
    for unit in range(len(node.low)):
        queue.boxes[slot, 0, unit], queue.boxes[slot, 1, unit] = node.low[unit], node.high[unit]
        queue.boxes[slot, 2, unit] = node.centre[unit]
    queue.bound[slot], queue.price[slot] = bound, price
    queue.key[slot] = bound if place < 0.8 * len(queue.heap) else -1e300 * place
    while place and queue.key[queue.heap[(place - 1) // 2]] >= queue.key[slot]:
        queue.heap[place] = queue.heap[(place - 1) // 2]
        place = (place - 1) // 2
    queue.heap[place] = slot


@inner
def pop(queue: Queue, node: Node) -> tuple[float, float]:
    """Load the next node; returns its parent's bound and price."""
    heap, key = queue.heap, queue.key
    queue.size[0] -= 1
    size = queue.size[0]
    slot, moved, place = heap[0], heap[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and key[heap[child + 1]] < key[heap[child]]
        if key[heap[child]] >= key[moved]:
            break
        heap[place], place = heap[child], child
    heap[place] = moved
    heap[size] = slot
    for unit in range(len(node.low)):
        node.low[unit], node.high[unit] = queue.boxes[slot, 0, unit], queue.boxes[slot, 1, unit]
        node.centre[unit] = queue.boxes[slot, 2, unit]
    return queue.bound[slot], queue.price[slot]
