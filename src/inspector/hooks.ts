import { useEffect, useReducer, useRef, useState } from "react";
import type { ProgressiveLod } from "../index.js";

/** Often enough to feel live, and seldom enough not to slow the scene that is being measured. */
export const POLL_MILLISECONDS = 300;

/** What `read` gives, asked again at intervals. A primitive that stays the same causes no render. */
export function usePolled<Value>(read: () => Value, milliseconds = POLL_MILLISECONDS): Value {
  const [value, setValue] = useState(read);
  const latest = useRef(read);
  latest.current = read;
  useEffect(() => {
    const timer = setInterval(() => setValue(latest.current()), milliseconds);
    return () => clearInterval(timer);
  }, [milliseconds]);
  return value;
}

/** Gives a function that renders the component again. */
export function useRender(): () => void {
  return useReducer((count: number) => count + 1, 0)[1];
}

/** Renders again whenever a setting or an override changes, from the pane or from code. */
export function useSettingChanges(lod: ProgressiveLod): void {
  const render = useRender();
  useEffect(() => {
    const observer = lod.onSettingsChangedObservable.add(render);
    return () => observer.remove();
  }, [lod]);
}

/** The diagonal of the scene's bounds in world units, measured again as meshes come and go. Skyboxes do not count. */
export function useSceneSize({ scene }: ProgressiveLod): number {
  const measured = useRef({ meshCount: -1, size: 1 });
  return usePolled(() => {
    if (measured.current.meshCount !== scene.meshes.length) {
      const { min, max } = scene.getWorldExtends((mesh) => !mesh.infiniteDistance && !mesh.reservedDataStore?.hidden);
      const size = max.subtract(min).length();
      measured.current = { meshCount: scene.meshes.length, size: size > 0 && size < Infinity ? size : 1 };
    }
    return measured.current.size;
  }, 1000);
}
