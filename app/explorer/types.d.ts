// The parts of the API's answers that the explorer reads, and what each view is given.

export type Value = string | number | boolean | null | Value[] | { [name: string]: Value };
export type Values = Record<string, Value>;
export type Labels = Record<string, string>;
export type Params = Record<string, unknown>;
export type Warning = { code: string; detail: string };
export type Problem = { code: string; detail: string; status?: number };
export type Page<Row> = { results: Row[]; next: string | null; total: number };

export type Attribute = {
  name: string;
  type: "text" | "number" | "boolean" | "time" | "clock" | "mixed";
  count?: number;
  misfits?: number;
  is_list?: boolean;
  has_clock?: boolean;
  has_offset?: boolean;
  min?: string | number;
  max?: string | number;
  values?: { value: Value; count: number }[];
};
export type Attributes = { nodes: Attribute[]; records: Attribute[]; members: Attribute[] };

export type Hypergraph = {
  name: string;
  version: number;
  directed?: boolean;
  label_attribute?: string;
  read_options?: Record<string, string | string[] | boolean>;
  warnings: Warning[];
};
export type Format = { name: string; title: string; description: string; readable: boolean; writable: boolean };
export type NodeRow = { node: string; label?: string; attributes?: Values };
export type RecordRow = {
  id: string | null;
  ref: string;
  nodes: string[];
  weight: number;
  attributes: Values;
  labels?: Labels;
  tail?: string[];
  head?: string[];
  members?: Record<string, Values>;
  repeats?: Record<string, Values[]>;
};
export type Job = {
  id: string;
  kind: string;
  hypergraph: string;
  status: "queued" | "running" | "succeeded" | "failed" | "cancelled";
  progress: { stage: string; fraction: number };
  error: Problem | null;
  result: { version: number; warnings?: Warning[] } | null;
  created_at: string;
};
export type Preview = {
  format: string | null;
  container: string;
  columns: { name: string; number: number }[];
  rows: string[][];
  options: Params;
};
export type Snapshot = {
  name: string;
  version: number;
  nodes: number;
  total_weight: number;
  held_bytes: number;
  created_at: string;
  expires_at: string | null;
};
export type ChangeCounts = { added: number; removed: number; changed: number };
export type Difference = {
  of: "record" | "node";
  change: keyof ChangeCounts;
  id: string | null;
  before: (RecordRow & NodeRow) | null;
  after: (RecordRow & NodeRow) | null;
  fields?: string[];
};
export type Differences = Page<Difference> & { counts: { records: ChangeCounts; nodes: ChangeCounts } };
export type Key = {
  id: string;
  name: string;
  role: string;
  hypergraphs: string[] | null;
  queries: string[] | null;
  expires_at: string | null;
};

export type SqlColumn = { name: string; type: string };
export type SqlSchema = {
  tables: { name: string; description: string; columns: SqlColumn[] }[];
  functions: { name: string; kind: string; description: string; arguments: string[] }[];
};
export type SqlResult = { columns: SqlColumn[]; results: Values[]; truncated: boolean };
export type Statement = { q: string; params: Values };
export type SavedQuery = { name: string; sql: string; description: string; params: string[]; defaults: Values };

export type Itemset = { nodes: string[]; labels?: Labels; count: number; support: number };
export type Rule = {
  antecedent: string[];
  consequent: string;
  consequent_label?: string;
  labels?: Labels;
  count: number;
  confidence: number;
  lift: number;
};
export type Overlap = Pick<RecordRow, "id" | "ref" | "labels"> & {
  nodes?: string[];
  shared: number;
  size: number;
  jaccard: number;
  p_value: number;
  q_value: number;
};

/** What every page is given. `signal` aborts when the user leaves it. */
export type Place = {
  name: string;
  params: Record<string, string | undefined>;
  filters: { filter: string | null };
  formats: Format[];
  signal: AbortSignal;
};

/** What a view of one hypergraph is given. `ask` is a GET under the hypergraph, with the filter added. */
export type Context = Place & {
  hypergraph: Hypergraph;
  attributes: Attributes;
  time?: Attribute;
  isFiltered: boolean;
  ask: <Answer>(rest: string, params?: Params, until?: AbortSignal) => Promise<Answer>;
};
