import { expect, test } from "@jest/globals";
import { comparePictures, type Picture } from "../../support/browser/pictures.js";

const greys: Record<string, number> = { ".": 0, "#": 200, "+": 168, "-": 167 };

const picture = (row: string): Picture => ({
  width: row.length,
  height: 1,
  data: new Uint8Array([...row].flatMap((mark) => [greys[mark], greys[mark], greys[mark], 255])),
});

test.each([
  ["a shift by one pixel passes", "..##....", "...##...", 3, 0],
  ["a change of 32 passes", "..###...", "..+++...", 3, 0],
  ["a change of 33 counts", "..###...", "..---...", 3, 3],
  ["a lost wire counts", "..#..##.", ".....##.", 3, 1],
  ["a new speck counts", ".....##.", "..#..##.", 3, 1],
  ["a hole counts", ".#####..", ".##.##..", 5, 1],
])("%s", (_, before, after, covered, differing) => {
  expect(comparePictures(picture(before), picture(after))).toEqual({
    covered,
    differing,
    fraction: differing / covered,
  });
});
