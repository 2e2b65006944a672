import asyncio

from underfive.running.turns import Turns


def order_of_service(places, owners, leaving=()):
    """Each request holds its place for one turn of the loop. Those at the positions in `leaving` give up at once."""
    turns, served = Turns(places), []

    async def request(owner):
        async with turns.taken(owner):
            served.append(owner)
            await asyncio.sleep(0.001)

    async def everyone():
        tasks = [asyncio.create_task(request(owner)) for owner in owners]
        await asyncio.sleep(0)
        for position in leaving:
            tasks[position].cancel()
        await asyncio.wait_for(asyncio.gather(*tasks, return_exceptions=True), 10)

    asyncio.run(everyone())
    return "".join(served)


def test_a_latecomer_does_not_wait_for_the_queues_of_others():
    assert order_of_service(2, "aaaaabbbbbc").index("c") <= 4


def test_a_request_that_leaves_frees_its_place_whether_it_was_waiting_or_served():
    assert order_of_service(2, "aaab", leaving=[0, 1]) == "aba"
