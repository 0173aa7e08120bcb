"""A generated example: ingredients as nodes, and invented recipes as hyperedges."""

import datetime
import io
import random
from dataclasses import asdict

import msgspec

from hypersum.app.jobs.queue import JobQueue, JobRequest
from hypersum.app.logs import log
from hypersum.engine.summarize import SummaryOptions
from hypersum.storage.errors import JobUnderWayError, NameTakenError, StorageError

NAME = "demo"

# Each kitchen has groups of ingredients that go together. A dish is a few groups, and a recipe is a dish with changes.
_KITCHENS = {
    "Italian": (
        "basil,tomato,olive oil,oregano|pasta,parmesan,black pepper,pancetta|mozzarella,pizza dough,rocket|garlic,onion"
    ),
    "Japanese": (
        "miso,dashi,tofu,wakame|soy sauce,mirin,sake,spring onion|nori,sushi rice,wasabi,salmon|ginger,sesame"
    ),
    "Indian": (
        "cumin,turmeric,garam masala,ghee|lentils,curry leaves,mustard seed|paneer,spinach,cardamom,yoghurt|"
        "garlic,ginger"
    ),
    "Mexican": (
        "tortilla,black beans,jalapeño,cotija|avocado,lime,coriander|chipotle,pork,tomatillo,sweetcorn|onion,cumin"
    ),
    "Thai": (
        "lemongrass,galangal,coconut milk,fish sauce|rice noodles,peanuts,tamarind,prawns|lime,coriander|"
        "chilli,palm sugar"
    ),
    "Levantine": (
        "chickpeas,tahini,lemon,sumac|aubergine,pomegranate,mint,bulgur|lamb,pitta,pine nuts|yoghurt,cucumber"
    ),
    "Baking": ("flour,butter,sugar,eggs|vanilla,cream,milk|chocolate,hazelnuts,coffee|apple,cinnamon,oats,honey"),
    "Cocktails": ("gin,vermouth,bitters,orange peel|rum,soda water,ice,cane syrup|lime,mint"),
}
_CATEGORIES = {
    "herb": "basil,oregano,rocket,curry leaves,coriander,lemongrass,mint",
    "spice": "black pepper,wasabi,ginger,cumin,turmeric,garam masala,mustard seed,cardamom,chipotle,galangal,chilli,"
    "sumac,vanilla,cinnamon,jalapeño",
    "fruit or vegetable": "tomato,garlic,onion,wakame,spring onion,nori,spinach,avocado,lime,tomatillo,sweetcorn,"
    "tamarind,lemon,aubergine,pomegranate,cucumber,apple,orange peel",
    "dairy or egg": "parmesan,mozzarella,ghee,paneer,yoghurt,cotija,butter,eggs,cream,milk",
    "meat or fish": "pancetta,salmon,pork,prawns,lamb",
    "grain, pulse or nut": "pasta,pizza dough,tofu,sushi rice,sesame,lentils,tortilla,black beans,rice noodles,peanuts,"
    "chickpeas,bulgur,pitta,pine nuts,flour,hazelnuts,oats",
    "drink": "sake,coffee,gin,vermouth,bitters,rum,soda water,ice",
}
_FIRST_DAY = datetime.date(2023, 1, 1)
_DISHES_PER_KITCHEN = 4
_RECIPES = 3000


def recipes() -> list[tuple[str, list[str]]]:
    """Return the kitchen and the ingredients of each recipe. They are the same every time."""
    rng = random.Random(0)
    dishes = []
    for kitchen, listed in _KITCHENS.items():
        groups = [group.split(",") for group in listed.split("|")]
        pantry = [ingredient for group in groups for ingredient in group]
        for _ in range(_DISHES_PER_KITCHEN):
            dish = [item for group in rng.sample(groups, rng.choice([2, 2, 3])) for item in group]
            dishes.append((dish, pantry, kitchen))
    made = []
    for _ in range(_RECIPES):
        dish, pantry, kitchen = rng.choice(dishes)
        recipe = {ingredient for ingredient in dish if rng.random() < 0.92}
        recipe.update(rng.sample(pantry, rng.choice([0, 0, 1, 1, 2])))
        if rng.random() < 0.004:
            recipe.add(rng.choice(rng.choice(dishes)[0]))
        made.append((kitchen, sorted(recipe)))
    return made


def demo_document() -> bytes:
    """Return the example as HIF, with a name and a category for each ingredient, and a date for each recipe."""
    rng, made = random.Random(1), recipes()
    category_of = {item: category for category, items in _CATEGORIES.items() for item in items.split(",")}
    nodes = [
        {"node": item, "attrs": {"name": item.capitalize(), "category": category_of.get(item, "pantry")}}
        for item in sorted({item for _, recipe in made for item in recipe})
    ]
    edges = [
        {
            "edge": f"recipe-{number}",
            "attrs": {"kitchen": kitchen, "time": _day(kitchen, rng), "stars": rng.randint(1, 5)},
        }
        for number, (kitchen, _) in enumerate(made, 1)
    ]
    incidences = [{"edge": f"recipe-{n}", "node": item} for n, (_, recipe) in enumerate(made, 1) for item in recipe]
    return msgspec.json.encode({"nodes": nodes, "edges": edges, "incidences": incidences})


def _day(kitchen: str, rng: random.Random) -> str:
    """Return a day within three years, of which the later are busier. Baking peaks in December, cocktails in July."""
    year, peak = rng.choice([0, 0, 1, 1, 1, 2, 2, 2, 2]), {"Baking": 345, "Cocktails": 195}.get(kitchen)
    day = rng.randrange(365) if peak is None else round(rng.gauss(peak, 25)) % 365
    return str(_FIRST_DAY + datetime.timedelta(365 * year + day))


def submit_demo(queue: JobQueue) -> str | None:
    """Start the example's ingest and return the job's id, unless it is there or on its way."""
    asked = JobRequest("ingest", NAME, {"read": {"format": "hif"}, "summary": asdict(SummaryOptions())})
    try:
        queue.check(asked)
        return str(queue.submit(asked, io.BytesIO(demo_document())).answer)
    except (NameTakenError, JobUnderWayError):
        return None
    except StorageError as error:
        log.warning("The demo was left out. %s", error)
        return None
