// The map page of `tilewright serve`. It follows the server's list of tilesets as they change.
import { Borders } from "./borders.js";
import { describeFeatures, featuresAt } from "./features.js";
import { showPanel } from "./panel.js";
import { styleOf } from "./style.js";

const POLL_INTERVAL = 1500; // milliseconds
const MAX_LATITUDE = 85.051;
const MAX_ZOOM = 24;

const hidden = new Set();
let tilesets = [];
let listed = "";

function notify(text) {
  Object.assign(document.getElementById("notice"), { textContent: text, hidden: !text });
}

// Returns whether anything has changed.
async function loadTilesets() {
  const text = await (await fetch("/_/tilesets")).text();
  if (text === listed) return false;
  tilesets = await Promise.all(JSON.parse(text).map(async (entry) =>
    entry.error ? entry : { ...entry, tileJson: await (await fetch(entry.url)).json() }));
  listed = text;
  return true;
}

// The map's zoom is that of tiles of 512 pixels.
function lowestZoom(tileJson) {
  return tileJson.minzoom - Math.log2(512 / (tileJson.tileSize ?? 512));
}

function describeZoom(zoom) {
  const missing = tilesets.filter(({ tileJson }) => tileJson && zoom < lowestZoom(tileJson) - (tileJson.tileSize ? 0.5 : 0));
  const hint = missing.length === 0 ? "" : `; zoom in to see ${missing.map(({ name }) => name).join(", ")}`;
  return `zoom ${zoom.toFixed(1)}${hint}`;
}

// All the tilesets, unless the lowest zoom of one would then be too deep to be drawn.
function showEverything(map) {
  const all = tilesets.map(({ tileJson }) => tileJson).filter((tileJson) => tileJson?.bounds && tileJson.center);
  if (all.length === 0) return;
  const edge = (pick, side) => pick(...all.map(({ bounds }) => bounds[side]));
  const bounds = [edge(Math.min, 0), Math.max(edge(Math.min, 1), -MAX_LATITUDE), edge(Math.max, 2), Math.min(edge(Math.max, 3), MAX_LATITUDE)];
  // Much deeper than its tiles, a lone point would be rounded out of view.
  const maxZoom = Math.min(Math.max(...all.map(({ maxzoom }) => maxzoom)) + 2, MAX_ZOOM);
  map.fitBounds(bounds, { padding: 24, maxZoom, animate: false });
  const deepest = all.reduce((a, b) => (lowestZoom(b) > lowestZoom(a) ? b : a));
  if (map.getZoom() < lowestZoom(deepest)) map.jumpTo({ center: deepest.center.slice(0, 2), zoom: lowestZoom(deepest) });
}

// Returns the function that draws the tilesets again.
function startMap(maplibre) {
  const hasPlace = location.hash !== "";
  const map = new maplibre.Map({
    container: "map",
    style: styleOf(tilesets, hidden),
    hash: true,
    maxZoom: MAX_ZOOM,
    renderWorldCopies: false,
    attributionControl: false,
    // Without this, a map with no copies of the world cannot zoom out to show all of it.
    transformConstrain: (center, zoom) => ({
      center: new maplibre.LngLat(center.lng, Math.min(Math.max(center.lat, -MAX_LATITUDE), MAX_LATITUDE)),
      zoom: Math.min(Math.max(zoom, 0), MAX_ZOOM),
    }),
  });
  window.map = map; // For the browser's console.
  map.addControl(new maplibre.NavigationControl());
  map.addControl(new maplibre.ScaleControl());
  if (!hasPlace) showEverything(map);

  const showsBorders = document.getElementById("borders");
  const borders = new Borders(maplibre, map);
  const draw = () => {
    const style = styleOf(tilesets, hidden);
    borders.clear();
    if (showsBorders.checked) borders.addTo(style);
    map.setStyle(style);
  };
  const showZoom = () => (document.getElementById("zoom").textContent = describeZoom(map.getZoom()));
  showZoom();
  document.querySelector("footer").hidden = false;
  showsBorders.addEventListener("change", draw);
  map.on("zoom", showZoom);
  map.on("moveend", () => showsBorders.checked && draw());
  map.on("error", ({ error }) => notify(error.message));
  map.on("movestart", () => notify(""));
  map.on("click", ({ point, lngLat }) => {
    const features = featuresAt(map, point);
    if (features.length === 0) return;
    new maplibre.Popup({ maxWidth: "380px" }).setLngLat(lngLat).setDOMContent(describeFeatures(features)).addTo(map);
  });
  return draw;
}

async function start() {
  await loadTilesets();
  const maplibre = await import("./maplibre-gl.mjs").catch(() => null);
  let draw = () => {};
  let fault = "";
  if (maplibre) {
    try {
      draw = startMap(maplibre);
    } catch (error) {
      fault = `The map could not be started; it needs WebGL 2. ${error.message}`;
    }
  } else {
    fault = "MapLibre GL JS is missing from this build, so there is no map. Tiles and TileJSON are still served. "
      + "To add it, run “npm ci” in apps/tilewright/web, and build and install again.";
  }
  notify(fault);
  showPanel(tilesets, hidden, draw);

  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, POLL_INTERVAL));
    try {
      if (!(await loadTilesets())) continue;
      notify(fault);
      showPanel(tilesets, hidden, draw);
      draw();
    } catch {
      listed = "";
      notify("The server does not answer.");
    }
  }
}

start().catch((error) => notify(error.message));
