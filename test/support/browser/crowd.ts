import * as B from "@babylonjs/core";
import { addCharacter, type Character } from "../characters.js";
import { seededRandom } from "../meshes.js";

export const SHADOW_REACH = 60;

export interface Crowd {
  people: (Character & { playing: B.AnimationGroup })[];
  shadows: B.CascadedShadowGenerator;
}

/** Characters of 40 joints all round the camera, one to every 300 square units, under a sun with three cascades. */
export function addCrowd(scene: B.Scene, count: number, radius = Math.sqrt((300 * count) / Math.PI)): Crowd {
  scene.useConstantAnimationDeltaTime = true;
  const camera = Object.assign(new B.FreeCamera("camera", new B.Vector3(0, 4, 0), scene), { minZ: 0.2, maxZ: 500 });
  camera.setTarget(new B.Vector3(0, 0, 30));
  new B.HemisphericLight("sky", B.Vector3.Up(), scene).intensity = 0.4;
  const sun = new B.DirectionalLight("sun", new B.Vector3(-0.5, -1, 0.3), scene);
  const shadows = new B.CascadedShadowGenerator(1024, sun);
  Object.assign(shadows, { numCascades: 3, shadowMaxZ: SHADOW_REACH, bias: 0.003, normalBias: 0.03 });
  B.CreateGround("ground", { width: 1000, height: 1000 }, scene).receiveShadows = true;
  const material = Object.assign(new B.StandardMaterial("coat", scene), { diffuseColor: B.Color3.Red() });
  const random = seededRandom(6);
  const people = Array.from({ length: count }, (_, at) => {
    const [bearing, distance] = [2 * Math.PI * random(), 4 + radius * Math.sqrt(random())];
    const place = new B.Vector3(distance * Math.sin(bearing), 0, distance * Math.cos(bearing));
    const person = addCharacter(scene, place, { joints: 40, rings: 80 });
    person.mesh.material = material;
    shadows.addShadowCaster(person.mesh);
    // A third of them move as fast as a runner's hands, and the others as someone who stands.
    const playing = person.clip(at % 3 ? 0.002 : 0.02).start(true, 0.8 + 0.4 * random());
    playing.goToFrame(60 * random());
    return { ...person, playing };
  });
  return { people, shadows };
}
