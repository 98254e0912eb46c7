import { inChunks, type Work } from "../../base/work.js";
import { SHAPE } from "../../mesh/error-kinds.js";
import { drawnFaces } from "../../mesh/source-corners.js";
import { weldPositions } from "../../mesh/weld.js";
import { extendAttribute } from "../../progressive/extra-vertices.js";
import type { SourceShape } from "../../progressive/level-errors.js";
import type { Level, StoredLevels } from "../../progressive/levels.js";
import { PartialReplay } from "./partial-replay.js";
import { PatchWriter } from "./patch-writer.js";
import type { PatchesWithIndices } from "./patches.js";
import { divideTier, takeTier } from "./tier.js";
import {
  USUAL_BACKLOG,
  MOST_TIER_RATIO,
  FINE_SHARE,
  MOST_FINE_RATIO,
  GROUP_FACES,
  MOST_INDICES,
  LEAST_WIDTH_IN_ERRORS,
} from "./tuning.js";

export interface PatchInput {
  stored: StoredLevels;
  shape: SourceShape;
}

/** Per wedge: the first wedge at its position. Those that one collapse adds follow each other. */
function* weldWedges(positions: Float32Array, sourceCount: number, corners: Int32Array): Work<Int32Array> {
  const vertexOf = new Int32Array(positions.length / 3);
  vertexOf.set((yield* weldPositions(positions.subarray(0, sourceCount * 3), corners)).vertexOf);
  yield* inChunks(vertexOf.length - sourceCount, (start, end) => {
    for (let wedge = sourceCount + start, at = wedge * 3; wedge < sourceCount + end; wedge++, at += 3) {
      let isSame = wedge > sourceCount;
      for (let axis = 0; axis < 3; axis++) isSame &&= positions[at + axis] === positions[at + axis - 3];
      vertexOf[wedge] = isSame ? vertexOf[wedge - 1] : wedge;
    }
  });
  return vertexOf;
}

/**
 * The level that the round after `from` leads to. `room` is the triangles that later tiers may have together. The last
 * level is always reached, so that patches get as coarse.
 */
function nextLevel(levels: Level[], from: number, room: number): number {
  const isFarEnough = ({ triangleCount }: Level): boolean => {
    const hasRoom = (triangleCount * USUAL_BACKLOG) / (1 - MOST_TIER_RATIO) <= room;
    const isFine = hasRoom && triangleCount >= levels[0].triangleCount * FINE_SHARE;
    return triangleCount <= levels[from].triangleCount * (isFine ? MOST_FINE_RATIO : MOST_TIER_RATIO);
  };
  let level = from + 1;
  while (level < levels.length - 1 && !isFarEnough(levels[level])) level++;
  return level;
}

function shapeError({ errors, error }: Level): number {
  return errors?.[SHAPE] ?? error;
}

/**
 * Cuts patches from the collapse sequence of a mesh's levels, with no second decimation. Each round divides the faces
 * into cells and takes the steps up to some level. A step on a border waits for a later round, whose borders lie
 * elsewhere. The steps that one cell takes are a group.
 */
export function* buildPatches({ stored, shape }: PatchInput, groupFaces = GROUP_FACES): Work<PatchesWithIndices> {
  const { sequence, levels } = stored;
  const { corners, faceGroups } = drawnFaces(shape);
  const positions = yield* extendAttribute(sequence, shape.positions, 3, "position");
  const replay = new PartialReplay(sequence, yield* weldWedges(positions, sequence.sourceVertexCount, corners));
  yield* replay.start(corners);
  const cellOf = new Int32Array(sequence.removalSteps.length);
  const writer = new PatchWriter(positions, shape.subMeshes?.length || 1, cellOf.length);

  let tier = yield* takeTier(replay, faceGroups);
  let reached = levels[0];
  let room = levels[0].triangleCount * MOST_INDICES;
  for (let level = 0; level < levels.length - 1;) {
    level = nextLevel(levels, level, room - tier.triangleCount);
    yield 1 - (0.75 * reached.triangleCount) / levels[0].triangleCount;
    // A collapse that waits at a cell's border holds up all that depend on it. Larger cells have fewer borders.
    const backlog = Math.max(1, tier.triangleCount / reached.triangleCount / USUAL_BACKLOG);
    const width = shapeError(levels[level]) * LEAST_WIDTH_IN_ERRORS * (groupFaces / GROUP_FACES);
    // One cell has no border, and so catches up at once.
    const faces = tier.triangleCount / (1 - MOST_TIER_RATIO) > room ? tier.faces.length : groupFaces * backlog ** 3;
    room -= tier.triangleCount;
    const division = { faces, width, hasSubMeshes: faceGroups !== null, seed: level };
    const centers = yield* divideTier(tier, positions, division, cellOf);
    yield* replay.advanceWithin(cellOf, levels[level].step);
    yield* writer.add(tier, { level, error: shapeError(reached), centers, cellOf });
    tier = yield* takeTier(replay, faceGroups);
    reached = levels[level];
  }
  yield* writer.add(tier, {
    level: levels.length,
    error: shapeError(reached),
    centers: [[0, 0, 0]],
    cellOf: cellOf.fill(0),
  });
  return yield* writer.finish();
}
