// Place the nodes of a small drawing in a box, so that linked ones are near and no two labels overlap.

const ROUNDS = 320;
const GOLDEN_ANGLE = 2.39996;

/** Give each node, which has a `width` and a `height`, an `x` and a `y`. One that has them starts from there. */
export function arrange(nodes, links, width, height) {
  const spacing = 0.62 * Math.sqrt((width * height) / (nodes.length + 1));
  nodes.forEach((node, place) => {
    const [x, y] = node.parent ? [node.parent.x, node.parent.y] : [width / 2, height / 2];
    node.x ??= x + (node.parent ? spacing : 0) * Math.cos(place * GOLDEN_ANGLE);
    node.y ??= y + (node.parent ? spacing : 0) * Math.sin(place * GOLDEN_ANGLE);
  });
  const pairs = nodes.flatMap((one, place) => nodes.slice(0, place).map((other) => [one, other]));
  for (let round = 0; round < ROUNDS; round++) {
    // The last rounds only part the labels.
    const heat = Math.max(0, 1 - round / (0.8 * ROUNDS));
    for (const pair of pairs) push(...pair, (distance) => (0.12 * heat * spacing ** 2) / distance / nodes.length ** 0.5);
    for (const { ends, pull } of links) push(...ends, (distance) => -0.05 * heat * pull * (distance - spacing));
    for (const node of nodes) {
      node.x += 0.02 * heat * (width / 2 - node.x) * (height / width);
      node.y += 0.03 * heat * (height / 2 - node.y);
    }
    if (round === 0.8 * ROUNDS) [["x", width], ["y", height]].forEach(([axis, extent]) => fill(nodes, axis, extent));
    for (const pair of pairs) part(...pair);
    for (const node of nodes) {
      node.x = Math.min(Math.max(node.x, node.width / 2), width - node.width / 2);
      node.y = Math.min(Math.max(node.y, node.height / 2), height - node.height / 2);
    }
  }
}

/** Stretch the nodes along an axis to use the room, though not so far as to distort a small drawing. */
function fill(nodes, axis, extent) {
  const places = nodes.map((node) => node[axis]);
  const [low, high] = [Math.min(...places), Math.max(...places)];
  const scale = Math.min((extent - 70) / (high - low || 1), 1.8);
  for (const node of nodes) node[axis] = extent / 2 + scale * (node[axis] - (low + high) / 2);
}

function push(one, other, force) {
  const [across, down] = [one.x - other.x, one.y - other.y];
  const distance = Math.max(Math.hypot(across, down), 1);
  const share = Math.max(-20, Math.min(force(distance), 20)) / distance;
  move(one, other, across * share, down * share);
}

/** Move two boxes that overlap apart, the shorter way. */
function part(one, other) {
  const across = (one.width + other.width) / 2 - Math.abs(one.x - other.x);
  const down = (one.height + other.height) / 2 - Math.abs(one.y - other.y);
  if (across <= 0 || down <= 0) return;
  if (across < down) move(one, other, (Math.sign(one.x - other.x) || 1) * (across / 2), 0);
  else move(one, other, 0, (Math.sign(one.y - other.y) || 1) * (down / 2));
}

function move(one, other, across, down) {
  [one.x, one.y, other.x, other.y] = [one.x + across, one.y + down, other.x - across, other.y - down];
}
