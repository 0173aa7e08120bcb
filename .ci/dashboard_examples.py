"""What a dashboard does with the client alone: `dashboard_examples.py CHECK PORT`. The file itself is the judge."""

import csv
import re
import sys
from collections import Counter
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path

from hypersum.client import connect, dbapi

ROOT = Path(__file__).parent.parent
ADDRESS = f"127.0.0.1:{sys.argv[2]}"
LINES = list(csv.DictReader((ROOT / "examples" / "sales.csv").read_text().splitlines()))
UNITS = Counter(line["Description"] for line in LINES for _ in range(int(line["Quantity"])))
STATEMENT = "SELECT Description, sum(Quantity) AS units FROM members GROUP BY 1"


def manual_program(number: int) -> str:
    """Return one of the programs on the manual's page about dashboards, aimed at the service."""
    programs = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "dashboards.md").read_text(), re.DOTALL)
    return programs[number].replace("localhost:8000", f"reader@{ADDRESS}")


def driver() -> None:
    """Run a statement with nothing but httpx."""
    assert not any(map(find_spec, ["hypersum.app", "numba", "numpy", "pandas", "sqlalchemy"]))
    with dbapi.connect(f"http://{ADDRESS}", "cafe", key="reader") as connection:
        assert dict(connection.cursor().execute(STATEMENT)) == UNITS


def pandas() -> None:
    """Read frames through SQLAlchemy and through the client, and reflect a table."""
    import pandas as pd
    import sqlalchemy as sa

    exec(manual_program(1), names := {})
    engine = names["engine"]
    for frame in pd.read_sql(STATEMENT, engine), connect(ADDRESS, key="reader")["cafe"].sql(STATEMENT):
        assert frame.set_index("Description")["units"].to_dict() == UNITS
    assert pd.read_sql_table("members", engine)["InvoiceDate"].min() == pd.Timestamp(LINES[0]["InvoiceDate"])
    members = sa.Table("members", sa.MetaData(), autoload_with=engine)
    with engine.connect() as connection:
        coffees = sa.select(sa.func.sum(members.c.Quantity)).where(members.c.Description.in_(["Coffee"]))
        assert connection.scalar(coffees) == UNITS["Coffee"]
        day = sa.func.date_trunc("day", members.c.InvoiceDate + timedelta(days=1))
        days = connection.execute(sa.select(day, sa.func.count()).group_by(day).order_by(day).offset(0)).all()
        assert [count for _, count in days] == list(Counter(line["InvoiceDate"][:10] for line in LINES).values())
    print(f"SQLAlchemy {sa.__version__} and pandas {pd.__version__} work.")


def streamlit() -> None:
    """Run the manual's app, and choose another item in it."""
    from streamlit.testing.v1 import AppTest

    app = AppTest.from_string(f"{manual_program(0)}st.dataframe(companions)", default_timeout=120).run()
    app.selectbox[0].select("Scone").run()
    assert not app.exception, app.exception
    orders = {line["InvoiceNo"] for line in LINES if line["Description"] == "Scone"}
    beside = {(line["InvoiceNo"], line["Description"]) for line in LINES if line["InvoiceNo"] in orders}
    assert dict(app.dataframe[0].value.values) == Counter(label for _, label in beside if label != "Scone")
    assert app.get("vega_lite_chart") or app.get("arrow_vega_lite_chart")
    print("Streamlit works.")


{"driver": driver, "pandas": pandas, "streamlit": streamlit}[sys.argv[1]]()
