import type { Material } from "@babylonjs/core/Materials/material.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { Round } from "../../base/round.js";
import { errorKinds, SHAPE, SKIN } from "../../mesh/error-kinds.js";
import { fullWeights, type ErrorWeights } from "../../progressive/error-weights.js";
import { defaultMaterialOf } from "../internals/materials.js";
import { lastBoneMatrices } from "../internals/members.js";
import { readMaterialUse, type MaterialUse } from "./material-errors.js";
import { morphRangeOf, type SkinJoints } from "./pose-range.js";

/** Up to this many materials are all read again in every frame. */
const FEW_MATERIALS = 64;
/** More take turns, this many in a frame. A mesh's own check may find a change sooner. */
const TURNS_PER_FRAME = 16;
/** A material that no mesh has asked about for this many frames is let go. Every mesh is checked more often. */
const FORGET_FRAMES = 256;
/** The range of a pose widens in steps of this size, so that an animation's first cycle changes it only a few times. */
const RANGE_STEP = 1 / 8;
/** Less of a range than this is rounding in the bones' matrices. */
const RANGE_NOISE = 1e-3;

interface Reading {
  material: Material | null;
  use: MaterialUse;
  readAt: number;
  askedIn: number;
}

/** Keeps what a scene's materials do up to date. Babylon tells of no change to a roughness, so they are read again. */
export class MaterialWatch {
  readonly #readings = new Map<Material | null, Reading>();
  readonly #round = new Round(
    this.#readings,
    (reading) => {
      if (this.#frame - reading.askedIn > FORGET_FRAMES) this.#readings.delete(reading.material);
      else this.#refresh(reading);
    },
    (count) => (count <= FEW_MATERIALS ? count : TURNS_PER_FRAME),
  );
  #frame = 0;
  #time = 0;
  #hasChanged = false;

  /** The same object for as long as the material does the same. */
  useOf(material: Material | null): MaterialUse {
    let reading = this.#readings.get(material);
    if (!reading) {
      reading = { material, use: readMaterialUse(material), readAt: this.#time, askedIn: 0 };
      this.#readings.set(material, reading);
    }
    reading.askedIn = this.#frame;
    return this.#refresh(reading);
  }

  /** Call when the application may have changed a material since it was last read. */
  expire(): void {
    this.#time++;
  }

  /** Says whether a material has changed since the last frame, so that its meshes need a check. */
  startFrame(): boolean {
    this.#frame++;
    this.expire();
    this.#round.step();
    const hasChanged = this.#hasChanged;
    this.#hasChanged = false;
    return hasChanged;
  }

  #refresh(reading: Reading): MaterialUse {
    if (reading.readAt === this.#time) return reading.use;
    reading.readAt = this.#time;
    const old = reading.use;
    const use = readMaterialUse(reading.material);
    const isSame = use.kinds === old.kinds && use.gloss === old.gloss && use.movesVertices === old.movesVertices;
    if (isSame && use.glow === old.glow && use.isSolid === old.isSolid) return old;
    this.#hasChanged = true;
    return (reading.use = use);
  }
}

function widen(range: number, reached: number): number {
  return reached > range + RANGE_NOISE ? Math.ceil((reached - RANGE_NOISE) / RANGE_STEP) * RANGE_STEP : range;
}

/**
 * How much of each kind of error one mesh shows. A skin and morphs count by the widest pose that the mesh has been seen
 * in. That covers clips, blends, IK and physics alike, and a clip that is never played costs nothing.
 */
export class MeshWeights {
  /** It is replaced whenever it changes. */
  current: Readonly<ErrorWeights> = { ...fullWeights, skin: 0, morph: 0 };
  #use: MaterialUse | null = null;
  #hasDecals = false;
  /** For levels that were made for clips: their `POSE` section, and what it says of each joint. */
  #section: Uint8Array | undefined;
  #reaches: Float32Array | null = null;

  constructor(private readonly mesh: Mesh) {}

  get glow(): number {
    return this.#use?.glow ?? 0;
  }

  get mayMoveVertices(): boolean {
    return this.#use?.movesVertices ?? false;
  }

  /** `vertexSway` is the node's setting. Says whether the weights have changed. */
  followMaterial(materials: MaterialWatch, vertexSway: number | null): boolean {
    const { mesh } = this;
    const use = materials.useOf(mesh.material ?? defaultMaterialOf(mesh.getScene()));
    const sway = vertexSway ?? (use.movesVertices ? Infinity : 0);
    const hasDecals = !!mesh.decalMap;
    if (use === this.#use && sway === this.current.sway && hasDecals === this.#hasDecals) return false;
    this.#use = use;
    this.#hasDecals = hasDecals;
    const shown = errorKinds.slice(SHAPE + 1, SKIN).map((kind, at) => [kind, (use.kinds >> (at + 1)) & 1]);
    this.current = {
      ...this.current,
      ...Object.fromEntries(shown),
      ...(hasDecals && { uv: 1 }),
      cards: +use.isSolid,
      gloss: use.gloss,
      sway,
    };
    return true;
  }

  /** Widens the ranges to the present pose, and says whether it had to. */
  followPose(joints: SkinJoints | null, section: Uint8Array | undefined): boolean {
    const { mesh, current } = this;
    const hasOtherLevels = section !== this.#section;
    if (hasOtherLevels) this.#reaches = (section && joints?.reachesIn(section)) ?? null;
    this.#section = section;
    const matrices = joints && mesh.useBones ? lastBoneMatrices(mesh) : null;
    // Baked animation is in a texture, which only the GPU reads.
    const bend =
      joints && mesh.bakedVertexAnimationManager ? 1 : matrices ? joints!.rangeOf(matrices, this.#reaches) : 0;
    const skin = widen(hasOtherLevels ? 0 : current.skin, bend);
    const morph = widen(current.morph, mesh.morphTargetManager ? morphRangeOf(mesh.morphTargetManager) : 0);
    if (skin === current.skin && morph === current.morph) return false;
    this.current = { ...current, skin, morph };
    return true;
  }
}
