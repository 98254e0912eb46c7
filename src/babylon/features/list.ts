import { animationRate } from "./animation/feature.js";
import { cells } from "./cells/feature.js";
import type { Feature, FeatureScene } from "./feature.js";
import { folds } from "./folds/feature.js";
import { impostors } from "./impostors/feature.js";
import { closeLayers } from "./layers/feature.js";
import { patches } from "./patches/feature.js";
import { specks } from "./specks/feature.js";
import { thinInstances } from "./thin-instances/feature.js";
import { viewVariants } from "./view-variants/feature.js";
import { wireframes } from "./wireframes/feature.js";

/** The only place where the core names its features. Their listers are asked in this order. */
export function startFeatures(scene: FeatureScene): Feature[] {
  return [
    thinInstances(),
    patches(scene),
    viewVariants(),
    closeLayers(scene),
    wireframes(),
    folds(),
    specks(scene),
    impostors(scene),
    cells(scene),
    animationRate(scene),
  ];
}
