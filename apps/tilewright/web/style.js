// A MapLibre style for tilesets that have none.

const COLOURS = [
  "#e8710a", "#1f77b4", "#2ca02c", "#d62728", "#9467bd",
  "#8c564b", "#e377c2", "#17becf", "#a5a50b", "#5f6b7a",
];
const BACKGROUND = "#f6f4ef";

// From bottom to top, so that no tileset's areas hide another's lines.
const ORDER = ["raster", "hillshade", "fill", "line", "circle"];

export function kindOf(tileJson) {
  if (tileJson.vector_layers) return "vector";
  if (!tileJson.tileSize) return null;
  return tileJson.encoding ? "raster-dem" : "raster";
}

// The attribution is left out, because MapLibre would show it as HTML.
function sourceOf({ tileJson, version }) {
  const source = { type: kindOf(tileJson), tiles: [`${tileJson.tiles[0]}?version=${version}`] };
  for (const key of ["minzoom", "maxzoom", "bounds", "tileSize", "encoding"]) {
    if (key in tileJson) source[key] = tileJson[key];
  }
  return source;
}

function vectorLayers(colour) {
  const only = (type) => ["in", ["geometry-type"], ["literal", [type, `Multi${type}`]]];
  return [
    { type: "fill", filter: only("Polygon"), paint: { "fill-color": colour, "fill-opacity": 0.2 } },
    { type: "line", filter: ["!", only("Point")], paint: { "line-color": colour, "line-width": ["case", only("Polygon"), 0.8, 1.5] } },
    {
      type: "circle",
      filter: only("Point"),
      paint: { "circle-color": colour, "circle-radius": 3.5, "circle-stroke-color": "white", "circle-stroke-width": 0.75 },
    },
  ];
}

// Each vector layer of each tileset, with its colour and the key of its toggle.
export function legendOf(tilesets) {
  return tilesets
    .flatMap(({ name, tileJson }) => (tileJson?.vector_layers ?? []).map(({ id }) => ({ source: name, id })))
    .map((layer, i) => ({ ...layer, key: `${layer.source}/${layer.id}`, colour: COLOURS[i % COLOURS.length] }));
}

// `hidden` has the names of tilesets and the keys of layers.
export function styleOf(tilesets, hidden) {
  const drawn = tilesets.filter(({ name, tileJson }) => tileJson && kindOf(tileJson) && !hidden.has(name));
  const layers = [];
  for (const { name, tileJson } of drawn) {
    const kind = kindOf(tileJson);
    if (kind === "raster") layers.push({ id: `raster ${name}`, source: name, type: "raster", paint: { "raster-fade-duration": 0 } });
    if (kind === "raster-dem") layers.push({ id: `hillshade ${name}`, source: name, type: "hillshade" });
  }
  for (const { source, id, key, colour } of legendOf(tilesets)) {
    if (hidden.has(source) || hidden.has(key)) continue;
    for (const layer of vectorLayers(colour)) {
      layers.push({ ...layer, id: `${layer.type} ${key}`, source, "source-layer": id, metadata: { colour } });
    }
  }
  layers.sort((a, b) => ORDER.indexOf(a.type) - ORDER.indexOf(b.type));
  return {
    version: 8,
    sources: Object.fromEntries(drawn.map((tileset) => [tileset.name, sourceOf(tileset)])),
    layers: [{ id: "background", type: "background", paint: { "background-color": BACKGROUND } }, ...layers],
  };
}
