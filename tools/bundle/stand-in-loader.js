import { sourceFolder } from "./module-graph.js";
import { standIns } from "./stand-ins.js";

export default async function standInLoader() {
  this.addContextDependency(sourceFolder);
  return standIns[this.getOptions().kind][this.resourcePath]();
}
