// MapLibre's own MLT codec, with a line of input and a line of output for each tile.
//   decode: from hex to features, in the JSON of support/vector_tiles.h
//   encode: from {layers, options}, as encodeTile() takes them, to hex
import { readFileSync } from "node:fs";
import { decodeTile, encodeTile } from "@maplibre/mlt";

function describe(table, { id, geometry, properties }) {
  const type = (geometry.type % 3) + 1;
  let paths = geometry.coordinates.map((path) => path.map(({ x, y }) => [x, y]));
  if (type === 1 && paths.length > 0) paths = [paths.flat()];
  if (type === 3) paths = paths.map((ring) => ring.slice(0, -1));
  return {
    layer: table.name,
    extent: table.extent,
    id: id ?? null,
    type: paths.length > 0 ? type : 0,
    paths,
    properties,
  };
}

function decode(hex) {
  const tables = decodeTile(new Uint8Array(Buffer.from(hex, "hex")), undefined, false);
  const features = tables.flatMap((table) => table.getFeatures().map((f) => describe(table, f)));
  // JSON.stringify() cannot write a BigInt, and shortens a large double to a wrong integer.
  const exactly = (key, value) =>
    typeof value === "bigint" || (Number.isInteger(value) && !Number.isSafeInteger(value))
      ? `exactly:${BigInt(value)}`
      : value;
  return JSON.stringify(features, exactly).replace(/"exactly:(-?\d+)"/g, "$1");
}

function encode(json) {
  const { layers, options } = JSON.parse(json);
  return Buffer.from(encodeTile(layers, options)).toString("hex");
}

const convert = { decode, encode }[process.argv[2]];
for (const line of readFileSync(0, "utf8").split("\n").filter(Boolean)) console.log(convert(line));
