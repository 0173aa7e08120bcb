"""The options of an ingest, as users give them to the API and to the command line."""

from dataclasses import fields, replace
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from hypersum.engine.io import ReadOptions, check_options, readable_formats
from hypersum.engine.model.dataset import OnConflict
from hypersum.engine.model.schema import DECLARATIONS, Decimal
from hypersum.engine.summarize import Method, SummaryOptions
from hypersum.engine.summarize.options import PARAMETERS_OF_METHOD
from hypersum.engine.tables.side_table import UnknownKeys
from hypersum.engine.values.declarations import check_declarations

MAX_SEED = 2**63 - 1

Short = Annotated[str, Field(max_length=1024, pattern=r"^[^\x00]*$")]
Summarize = Annotated[
    Literal["now", "later"],
    Field(description="With `later`, the job ends once exact answers are ready, and a refresh makes the summary."),
]
InputFormat: Any = Literal[("auto", *readable_formats())]


class TableOptions(BaseModel):
    """How to read the cells of a file."""

    model_config = ConfigDict(allow_inf_nan=False)

    filename: str | None = Field(None, max_length=1024, description="A hint for `auto`, as a multipart upload gives.")
    delimiter: str | None = Field(None, description="The separator, such as `;`, `::` or `tab`, if the guess is wrong.")
    encoding: str | None = Field(None, description="The text's encoding, such as `cp1251`, if the guess is wrong.")
    header: bool | None = Field(None, description="Whether the first row is a header, if the guess is wrong.")
    sheet: Short | None = Field(None, description="For xlsx: the sheet, by name or by number from 1.")
    label_column: Short | None = Field(None, description="The column of the node's label.")
    date_format: Short | None = Field(None, description="How dates are spelled, such as `%d/%m/%Y`.")
    missing: list[Short] = Field([], description="A word that stands for a blank cell, such as `NA`. Repeatable.")
    trim_decimals: bool | None = Field(None, description="Whether the id `13.0` is `13`, if the guess is wrong.")
    place: list[Short] = Field(
        [], description="`NAME:record`, `node`, `member` or `skip`: where a column goes. Repeatable."
    )
    type: list[Short] = Field([], description="`NAME:text`, `number`, `boolean`, `time` or `clock`. Repeatable.")
    decimal: Decimal | None = Field(None, description="The decimal sign, where the file leaves it open.")
    time_zone: Short | None = Field(
        None, description="The zone of the hypergraph's clocks and days, such as `Europe/Oslo`."
    )

    @model_validator(mode="after")
    def _check_reading(self) -> Self:
        check_options(self.reading())
        check_declarations(self.model_dump(include=set(DECLARATIONS)))
        return self

    def reading(self) -> ReadOptions:
        """Return the options for the reader."""
        return ReadOptions(**self.model_dump(include={field.name for field in fields(ReadOptions)}))


class FileOptions(TableOptions):
    """How to read a file, and where the hypergraph is in it."""

    format: InputFormat = Field("auto", description="`auto` goes by the content and the file's name.")
    weighted: bool | None = Field(None, description="For `lines`: the last field is the weight.")
    ignore_weights: bool | None = Field(None, description="Count each listed hyperedge once, whatever its weight.")
    edge_column: list[Short] = Field([], description="The column of the hyperedge's id. Repeat it to join several.")
    node_column: list[Short] = Field([], description="A column of nodes, by name or by number from 1. Repeatable.")
    split: str | None = Field(
        None, description="What separates several nodes in one cell, such as `|` or ` and `, or `none`."
    )
    weight_column: Short | None = Field(None, description="The column of the hyperedge's weight.")
    direction_column: Short | None = Field(None, description="The column that says `tail` or `head`.")
    rows: Literal["hyperedges", "nodes"] | None = Field(None, description="For `onehot`: what the rows are.")


class SideTableOptions(TableOptions):
    """How to read a table and join it to a hypergraph."""

    of: Literal["nodes", "records"] = Field(description="What each row describes.")
    key_column: list[Short] = Field(min_length=1, description="The column of the ids. Repeat it for a joined key.")
    unknown_keys: UnknownKeys = Field("add", description="For `nodes`: whether a key that is no node's id adds a node.")

    @model_validator(mode="after")
    def _check_label(self) -> Self:
        if self.of == "records" and self.label_column is not None:
            raise ValueError("Only nodes have labels. Leave label_column out, and the column is an attribute.")
        return self

    def reading(self) -> ReadOptions:
        """Name the key too, so that the reader finds a header below a title, and a key inside nested objects."""
        return replace(super().reading(), node_column=tuple(self.key_column))


class AppendOptions(FileOptions):
    """How to read a file and add it to a hypergraph."""

    on_conflict: OnConflict = Field(
        "rename", description="If a record's id is taken: `rename` the new record, or `replace` the old one."
    )


class SummarizerOptions(BaseModel):
    """How to summarize a hypergraph. A parameter of another method is an error, so those default to None."""

    model_config = FileOptions.model_config

    label_attribute: Short | None = Field(None, min_length=1, description="The attribute of nodes that is their label.")
    method: Method = Field(SummaryOptions.method, description="`faithful` keeps approximate answers within a budget.")
    max_distance_error: float | None = Field(
        None, ge=0, description="For `faithful`: the mean absolute error in hops over connected pairs. Default 0.25."
    )
    signature_size: int | None = Field(None, ge=1, le=256, description="For `hydra`: the paper's r. Default 20.")
    hash_tables: int | None = Field(None, ge=1, le=256, description="For `hydra`: the paper's b. Default 5.")
    threshold: float | None = Field(None, ge=0, description="For `hydra`: the paper's τ, relative below 1. Default 1.")
    seed: int = Field(SummaryOptions.seed, ge=0, le=MAX_SEED, description="Fixes the result.")

    @model_validator(mode="after")
    def _check_method(self) -> Self:
        for method, parameters in PARAMETERS_OF_METHOD.items():
            for parameter in parameters:
                if method != self.method and getattr(self, parameter) is not None:
                    raise ValueError(
                        f"{parameter} belongs to method={method}, and the method is {self.method}. "
                        f"Leave it out, or pass method={method}."
                    )
        return self

    def summarizing(self) -> SummaryOptions:
        """Return the options for the summarizer."""
        given = self.model_dump(include={field.name for field in fields(SummaryOptions)}, exclude_none=True)
        return SummaryOptions(**given)


class IngestOptions(SummarizerOptions, FileOptions):
    """How to read a file and summarize it."""
