"""Write a made-up shop's files into a folder: a CSV for each day of 2025, one more day, and a table of products."""

import csv
import random
import sys
from datetime import date, timedelta
from pathlib import Path

AISLES = {
    "Drinks": {"Coffee": 6.5, "Tea": 3.2, "Lemonade": 1.8, "Cocoa": 4.1},
    "Bakery": {"Bread": 2.6, "Scone": 1.4, "Buns": 2.2},
    "Dairy": {"Milk": 1.2, "Butter": 2.9, "Cream": 1.7, "Ice cream": 4.5},
    "Pantry": {"Jam": 3.4, "Pasta": 1.5, "Pesto": 3.8, "Honey": 5.2},
}
PRODUCTS = [(title, aisle, price) for aisle, prices in AISLES.items() for title, price in prices.items()]
SKUS = {title: f"P{101 + place}" for place, (title, _, _) in enumerate(PRODUCTS)}
PRICES = {title: price for title, _, price in PRODUCTS}
ALL_YEAR = [["Coffee", "Milk"], ["Bread", "Butter"], ["Pasta", "Pesto"], ["Tea", "Scone", "Jam"]]
SUMMER, WINTER = ["Lemonade", "Ice cream"], ["Cocoa", "Cream"]


def lines_of(day: date) -> list[list[object]]:
    """Return a day's table. Each order is a bundle of the season, with a few other things."""
    rng = random.Random(day.toordinal())
    bundles = [*ALL_YEAR, SUMMER if 5 <= day.month <= 9 else WINTER]
    lines: list[list[object]] = [["order", "sold", "sku", "quantity", "price"]]
    for number in range(rng.randint(40, 80)):
        sold = f"{day} {rng.randint(8, 19):02}:{rng.randint(0, 59):02}"
        for title in [*rng.choice(bundles), *rng.sample(sorted(SKUS), rng.randint(0, 2))]:
            lines.append([f"{day:%y%m%d}-{number}", sold, SKUS[title], rng.randint(1, 3), PRICES[title]])
    return lines


def write(path: Path, rows: list[list[object]]) -> None:
    """Write a CSV."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    for day in (date(2025, 1, 1) + timedelta(days) for days in range(366)):
        write(folder / str(day.year) / f"{day}.csv", lines_of(day))
    write(folder / "products.csv", [["sku", "title", "aisle"], *([SKUS[own[0]], *own[:2]] for own in PRODUCTS)])
