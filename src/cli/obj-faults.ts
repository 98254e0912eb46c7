const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
/** The lists that a face's corner names, in its order, and how many numbers an entry of each needs. */
const LISTS = [
  { keyword: "v", name: "vertex", size: 3 },
  { keyword: "vt", name: "texture coordinate", size: 2 },
  { keyword: "vn", name: "normal", size: 3 },
];

function whyBadNumbers(fields: string[], size: number): string | undefined {
  const bad = fields.find((field) => !NUMBER.test(field));
  if (bad?.includes(",")) return `has the decimal comma "${bad}", where a point is needed`;
  if (bad) return `has "${bad}", which is no finite number`;
  if (fields.length < size) return `has ${fields.length} numbers, where ${size} are needed`;
}

function whyBadFace(corners: string[], counts: number[]): string | undefined {
  if (corners.length < 3) return `has a face of ${corners.length} corners`;
  for (const corner of corners) {
    const indices = corner.split("/");
    if (!/^-?\d+(\/-?\d+){0,2}$|^-?\d+\/\/-?\d+$/.test(corner)) return `has "${corner}", which is no corner of a face`;
    if (corner.includes("-") && !/^-\d+\/-\d+\/-\d+$/.test(corner))
      return `has "${corner}", and Babylon's loader reads negative indices only in the form -1/-1/-1`;
    for (const [at, index] of indices.entries()) {
      if (index !== "" && (Number(index) === 0 || Math.abs(Number(index)) > counts[at]))
        return `names ${LISTS[at].name} ${index}, but the file has ${counts[at]}`;
    }
  }
}

/** The first line of an OBJ file that Babylon's loader misreads or passes over, and why. The loader itself says neither. */
export function findObjFault(text: string): string | undefined {
  const lines = text.split("\n").map((line) => line.replace(/#.*/, "").trim());
  const counts = LISTS.map(({ keyword }) => lines.filter((line) => line.split(/\s/, 1)[0] === keyword).length);
  for (const [at, line] of lines.entries()) {
    const [keyword, ...fields] = line.split(/\s+/);
    const list = LISTS.find((each) => each.keyword === keyword);
    if (!list && keyword !== "f") continue;
    const hasTabs = line.replace(/\s\s/g, " ").includes("\t");
    const tabs = hasTabs ? "has tabs between its fields, where Babylon's loader needs spaces" : undefined;
    const fault = tabs ?? (list ? whyBadNumbers(fields, list.size) : whyBadFace(fields, counts));
    if (fault) return `line ${at + 1} ${fault}`;
  }
}
