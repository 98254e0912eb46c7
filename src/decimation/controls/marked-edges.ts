import type { Control } from "./control.js";
import { keepFactor } from "../loop/seams.js";
import type { WorkingMesh } from "../loop/working-mesh.js";
import { banTargets } from "./ban-targets.js";
import { EdgeSet } from "./edge-set.js";

/** The area, in squared edge lengths, that stands behind a crease. */
const CREASE_AREA = 0.5;

export function creases({ options, surface, pinned }: WorkingMesh): Control | null {
  if (!options.creases || options.keepCreaseWeight === 0) return null;
  const edges = new EdgeSet(options.creases, surface.vertexOf);
  for (let at = 0; options.keepCreaseWeight === 1 && at < options.creases.length; at++) {
    pinned[surface.vertexOf[options.creases[at]]] = 1;
  }
  const area = CREASE_AREA * keepFactor(options.keepCreaseWeight);
  return {
    shape(quadric) {
      const { fan, spokes } = quadric;
      for (let spoke = 0; spoke < spokes.count; spoke++) {
        if (edges.has(fan.vertex, spokes.tips[spoke])) quadric.addLine(spoke, area);
      }
    },
    willCollapse: ({ from, to }) => edges.merge(from, to),
    allowsFlip: (a, b) => !edges.has(a, b),
  };
}

export function collapsibleEdges({ options, surface }: WorkingMesh): Control | null {
  if (!options.collapsibleEdges) return null;
  const edges = new EdgeSet(options.collapsibleEdges, surface.vertexOf);
  return {
    rank: banTargets((from, to) => !edges.has(from, to)),
    willCollapse: ({ from, to }) => edges.merge(from, to),
    didFlip: (a, b) => void edges.delete(a, b),
  };
}

export function notFlippableEdges({ options, surface }: WorkingMesh): Control | null {
  if (!options.notFlippableEdges) return null;
  const edges = new EdgeSet(options.notFlippableEdges, surface.vertexOf);
  const isNear = (from: number, to: number): boolean =>
    !edges.has(from, to) && (edges.touches(from) || edges.touches(to));
  return {
    rank: options.collapseNearNotFlippable ? undefined : banTargets(isNear),
    willCollapse: ({ from, to }) => edges.merge(from, to),
    allowsFlip: (a, b) => !edges.has(a, b),
  };
}
