"""Searches between events."""

import random

from solvers import Budget
from tests.shopd.bench import Bench


def hastily_searched(**planning):
    shop, rng = Bench(**planning), random.Random(1)
    for job in "ABCDEF":
        shop.arrive(0, job, *({machine: rng.randint(10, 99)} for machine in rng.sample("KLMNOP", 6)))
    assert shop.engine.extra_search() is None
    shop.engine.adopt(shop.engine.search().run(Budget(work=0)))
    return shop


def test_extra_searches_publish_only_gains_and_end_after_so_many_without_one():
    engine = hastily_searched(extra_searches=4).engine
    first, plans = engine.plan, []
    while search := engine.extra_search():
        plans.append(engine.adopt(search.run(Budget(work=5000))))
    assert len(plans) == 5
    assert (plans[0].stage, plans[0].revision) == ("optimized", first.revision + 1)
    assert plans[0].makespan < first.makespan
    assert plans[1:] == [None] * 4


def test_an_event_voids_an_extra_search_and_brings_a_full_one():
    shop = hastily_searched()
    proposal = shop.engine.extra_search().run(Budget(work=5000))
    shop.arrive(0, "G", {"M": 50})
    assert shop.engine.adopt(proposal) is None
    assert shop.engine.extra_search() is None
    assert shop.optimize().stage == "optimized"
    assert shop.engine.extra_search().extra == 1


def test_there_is_no_extra_search_at_the_bound_or_if_none_is_wanted():
    shop = Bench()
    shop.arrive(0, "A", {"M": 100})
    shop.optimize()
    assert shop.engine.extra_search() is None
    assert hastily_searched(extra_searches=0).engine.extra_search() is None
