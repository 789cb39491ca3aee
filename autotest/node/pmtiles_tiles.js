// Prints "z/x/y hex" for each z/x/y on standard input, as the reference reader finds it.
import { readFileSync } from "node:fs";
import { PMTiles } from "pmtiles";

const bytes = readFileSync(process.argv[2]);
const archive = new PMTiles({
  getKey: () => process.argv[2],
  getBytes: async (offset, length) => ({
    data: new Uint8Array(bytes.subarray(offset, offset + length)).buffer,
  }),
});
for (const name of readFileSync(0, "utf8").split("\n").filter(Boolean)) {
  const tile = await archive.getZxy(...name.split("/").map(Number));
  console.log(name, tile ? Buffer.from(tile.data).toString("hex") : "none");
}
