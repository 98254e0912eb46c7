import { compiledRoutines } from "./cached.js";

console.log(JSON.stringify(await compiledRoutines()));
