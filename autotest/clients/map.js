// Draws the archive that the query names, and posts the picture, or the error, to its server.
const post = (body) => fetch("/", { method: "POST", body });
window.onerror = (message) => post(message);
maplibregl.addProtocol("pmtiles", new pmtiles.Protocol().tile);

const stem = location.search.slice(1);
const kind = stem.split("-")[0];
const url = `pmtiles://${location.origin}/${stem}.pmtiles`;
const [source, layer] = {
  image: [{ type: "raster", tileSize: 256 }, { type: "raster", paint: { "raster-fade-duration": 0 } }],
  frame: [{ type: "vector" }, { type: "fill", "source-layer": "frame" }],
  dem: [
    { type: "raster-dem", tileSize: 256, encoding: "terrarium" },
    {
      type: "color-relief",
      paint: { "color-relief-color": ["interpolate", ["linear"], ["elevation"], 0, "black", 510, "white"] },
    },
  ],
  // A pit is red, and sea level is the grey 50.
  voids: [
    { type: "raster-dem", tileSize: 256, encoding: "terrarium" },
    {
      type: "color-relief",
      paint: { "color-relief-color": ["interpolate", ["linear"], ["elevation"], -101, "red", -100, "black", 410, "white"] },
    },
  ],
}[kind];
const map = new maplibregl.Map({
  container: "map",
  bounds: [0, 0, 4, 4],
  canvasContextAttributes: { preserveDrawingBuffer: true },
  style: {
    version: 8,
    sources: { ours: { ...source, url } },
    layers: [
      { id: "paper", type: "background", paint: { "background-color": "white" } },
      { id: "ours", source: "ours", ...layer },
    ],
  },
});
map.on("error", (event) => post(event.error.message));
map.once("idle", () => map.getCanvas().toBlob(post));
