import { Color4 } from "@babylonjs/core/Maths/math.color.js";
import { Clamp, NormalizeRadians, SmoothStep } from "@babylonjs/core/Maths/math.scalar.functions.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import "@babylonjs/core/Meshes/instancedMesh.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { loadSuzanne } from "../assets.js";
import { matte } from "../matte.js";
import { rowHeight, rowRadius, ROWS } from "./architecture.js";

const BLOCKS = 12;
const AISLE_WIDTH = 2.2;
const SEAT_WIDTH = 2.3;
const BUST_SCALE = 1.15;
const NOTICE_DISTANCE = 34;
const glazes = ["#fff6ea", "#ffc46b", "#f2765c", "#fff6ea", "#7fd1c7", "#2f8fa3"].map((hex) =>
  Color4.FromHexString(hex),
);

/** Bands of colour that spiral up the stands. */
function glazeAt(row: number, angle: number): Color4 {
  const along = row / 5 + (angle / Math.PI) * glazes.length;
  const band = Math.floor(along);
  return Color4.Lerp(glazes[band % glazes.length], glazes[(band + 1) % glazes.length], along - band);
}

/** Those near the camera turn from the stage to look at it, and so show their detail. */
export function watchCamera(audience: AbstractMesh[], eye: Vector3): void {
  for (const spectator of audience) {
    const { position, rotation } = spectator;
    const interest = SmoothStep(0, 1, 3 * (1 - Vector3.Distance(position, eye) / NOTICE_DISTANCE));
    const toStage = Math.atan2(-position.x, -position.z);
    const toEye = Math.atan2(eye.x - position.x, eye.z - position.z);
    const aside = NormalizeRadians(toEye - toStage);
    // Easing off for a camera straight behind keeps the head from snapping between left and right.
    const yaw = toStage + interest * aside * Clamp(2 * (Math.PI - Math.abs(aside)));
    if (yaw === rotation.y) continue;
    rotation.y = yaw;
    spectator.unfreezeWorldMatrix().freezeWorldMatrix();
  }
}

/** Fills the stands with ordinary instances of one 15,000-triangle bust. The plugin gives each its own level. */
export async function seatAudience(scene: Scene): Promise<AbstractMesh[]> {
  const bust = await loadSuzanne(scene);
  bust.material = matte("Porcelain", "#ffffff", scene, 0.35);
  bust.receiveShadows = true;
  bust.isVisible = false;
  bust.registerInstancedBuffer("instanceColor", 4);
  bust.instancedBuffers.instanceColor = glazes[0];

  for (let row = 0; row < ROWS; row++) {
    const radius = rowRadius(row);
    const seats = Math.floor(((2 * Math.PI * radius) / BLOCKS - AISLE_WIDTH) / SEAT_WIDTH);
    for (let block = 0; block < BLOCKS; block++) {
      for (let seat = 0; seat < seats; seat++) {
        const angle = ((block + 0.5) / BLOCKS) * 2 * Math.PI + ((seat - (seats - 1) / 2) * SEAT_WIDTH) / radius;
        const spectator = bust.createInstance(`Row ${row + 1}, seat ${block * seats + seat + 1}`);
        spectator.position.set(radius * Math.sin(angle), rowHeight(row), radius * Math.cos(angle));
        spectator.rotationQuaternion = null;
        spectator.scaling.setAll(BUST_SCALE);
        spectator.instancedBuffers.instanceColor = glazeAt(row, angle);
      }
    }
  }
  return [...bust.instances];
}
