"""A generated example: ingredients as nodes, and invented recipes as hyperedges."""

import io
import random
from dataclasses import asdict

from hypersum.app.jobs.queue import JobQueue
from hypersum.app.logs import log
from hypersum.engine.summarize import SummaryOptions
from hypersum.storage.errors import JobUnderWayError, NameTakenError, StorageError
from hypersum.storage.jobs import Job

NAME = "demo"

# Each kitchen has groups of ingredients that go together. A dish is a few groups, and a recipe is a dish with changes.
_KITCHENS = (
    "basil,tomato,olive oil,oregano|pasta,parmesan,black pepper,pancetta|mozzarella,pizza dough,rocket|garlic,onion",
    "miso,dashi,tofu,wakame|soy sauce,mirin,sake,spring onion|nori,sushi rice,wasabi,salmon|ginger,sesame",
    "cumin,turmeric,garam masala,ghee|lentils,curry leaves,mustard seed|paneer,spinach,cardamom,yoghurt|garlic,ginger",
    "tortilla,black beans,jalapeño,cotija|avocado,lime,coriander|chipotle,pork,tomatillo,sweetcorn|onion,cumin",
    "lemongrass,galangal,coconut milk,fish sauce|rice noodles,peanuts,tamarind,prawns|lime,coriander|chilli,palm sugar",
    "chickpeas,tahini,lemon,sumac|aubergine,pomegranate,mint,bulgur|lamb,pitta,pine nuts|yoghurt,cucumber",
    "flour,butter,sugar,eggs|vanilla,cream,milk|chocolate,hazelnuts,coffee|apple,cinnamon,oats,honey",
    "gin,vermouth,bitters,orange peel|rum,soda water,ice,cane syrup|lime,mint",
)
_DISHES_PER_KITCHEN = 4
_RECIPES = 3000


def demo_file() -> bytes:
    """Return the example as a `lines` file. It is the same every time."""
    rng = random.Random(0)
    dishes = []
    for kitchen in _KITCHENS:
        groups = [group.split(",") for group in kitchen.split("|")]
        pantry = [ingredient for group in groups for ingredient in group]
        for _ in range(_DISHES_PER_KITCHEN):
            dishes.append(([item for group in rng.sample(groups, rng.choice([2, 2, 3])) for item in group], pantry))
    lines = []
    for _ in range(_RECIPES):
        dish, pantry = rng.choice(dishes)
        recipe = {ingredient for ingredient in dish if rng.random() < 0.92}
        recipe.update(rng.sample(pantry, rng.choice([0, 0, 1, 1, 2])))
        if rng.random() < 0.004:
            recipe.add(rng.choice(rng.choice(dishes)[0]))
        lines.append(",".join(sorted(recipe)) + "\n")
    return "".join(lines).encode()


def submit_demo(queue: JobQueue) -> Job | None:
    """Start the example's ingest, unless it is there or on its way."""
    options = {"read": {"format": "lines"}, "summary": asdict(SummaryOptions())}
    try:
        queue.check("ingest", NAME)
        return queue.submit("ingest", NAME, options, io.BytesIO(demo_file()))
    except (NameTakenError, JobUnderWayError):
        return None
    except StorageError as error:
        log.warning("The demo was left out. %s", error)
        return None
