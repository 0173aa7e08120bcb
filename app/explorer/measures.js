// How to ask for a measure so that a page need not wait long.

const SAMPLES = 256;
const MOST_WORK_TO_BE_EXACT = 5e8; // Nodes times incidences.

/** Return a measure's options for a hypergraph, and what to tell the user if they make it an estimate. */
export function optionsFor(measure, { nodes, incidences }) {
  const isSampled = measure.options.includes("samples") && nodes > SAMPLES && nodes * incidences > MOST_WORK_TO_BE_EXACT;
  return isSampled ? { options: { samples: SAMPLES }, caveat: ` It is estimated from ${SAMPLES} nodes.` } : { options: {} };
}
