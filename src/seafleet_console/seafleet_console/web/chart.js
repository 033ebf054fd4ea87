// Draws what chart.py sends on its Leaflet map. Places are [latitude, longitude].
window.seafleetChart = (() => {
  const INK = "#10222e", TRACK = "#0b5cad", PLAN = "#5b6b76", DANGER = "#b3261e", PREVIEW = "#7a3b00";
  const TRACK_STEP = 1, TRACK_POINTS = 2000; // as the server keeps them
  const GRID_PIXELS = 70, LABELS_UP_TO = 20; // vehicles; with more, only those that need attention
  const HULLS = {
    usv: "M15 0 L-2 9 L-12 9 L-8 0 L-12 -9 L-2 -9 Z",
    auv: "M14 0 Q12 6 4 6 L-8 5 L-13 9 L-13 -9 L-8 -5 L4 -6 Q12 -6 14 0 Z",
    unknownHeading: "M9 0 A9 9 0 1 0 -9 0 A9 9 0 1 0 9 0 Z",
  };
  const vehicles = new Map();
  let map, setting, grid, legend, previewed, follows = true;

  function begin(id, given) {
    if (map) return;
    map = getElement(id).map;
    setting = given;
    if (setting.tiles) L.tileLayer(setting.tiles, { maxZoom: 23, maxNativeZoom: 19 }).addTo(map);
    grid = L.polyline([], { color: "#b5c8d4", weight: 1, interactive: false }).addTo(map);
    const edge = { color: DANGER, weight: 3, interactive: false };
    L.polyline(setting.fence, { ...edge, dashArray: "14 5 2 5" }).addTo(map);
    for (const area of setting.keepOut) L.polygon(area, { ...edge, fillOpacity: 0.25 }).addTo(map);
    for (const [name, known] of Object.entries(setting.vehicles)) vehicles.set(name, makeVehicle(name, known));
    previewed = L.layerGroup().addTo(map);
    L.control.scale({ imperial: false, maxWidth: 160 }).addTo(map);
    legend = addControl("bottomright", "div", "legend");
    const fitButton = addControl("topleft", "button", "fit-all");
    fitButton.textContent = "Fit";
    fitButton.onclick = () => { follows = true; fit(true); };
    for (const gesture of ["wheel", "touchmove", "dblclick"]) map.getContainer().addEventListener(gesture, letGo);
    map.zoomControl.getContainer().addEventListener("click", letGo);
    map.on("dragstart", letGo).on("moveend", drawGrid);
    new ResizeObserver(() => { map.invalidateSize(); fit(true); }).observe(map.getContainer());
    drawGrid();
  }

  function letGo() {
    follows = false;
  }

  function addControl(position, tag, className) {
    const element = L.DomUtil.create(tag, className), control = L.control({ position });
    L.DomEvent.disableClickPropagation(element);
    control.onAdd = () => element;
    control.addTo(map);
    return element;
  }

  function makeVehicle(name, { kind, track }) {
    const element = document.createElement("div");
    element.innerHTML = '<svg viewBox="-20 -20 40 40"><circle r="18"/><path/></svg><span></span>';
    element.className = "craft";
    element.dataset.craft = name;
    const icon = L.divIcon({ html: element, className: "", iconSize: [40, 40] });
    const quiet = { interactive: false };
    return {
      kind,
      element,
      marker: L.marker([0, 0], { icon, keyboard: false }).on("click", () => emitEvent("vehicle-click", name)),
      path: L.polyline([], { ...quiet, color: PLAN, weight: 2, dashArray: "5 7" }).addTo(map),
      track: L.polyline(track, { ...quiet, color: TRACK, weight: 2.5 }).addTo(map),
      doubt: L.circle([0, 0], { ...quiet, radius: 0, color: INK, weight: 1, fillOpacity: 0.1 }),
    };
  }

  function show(news, selected) {
    if (!map) return;
    for (const [name, { place, yaw, sigma, look, path }] of Object.entries(news)) {
      const vehicle = vehicles.get(name), { element } = vehicle;
      if (path) vehicle.path.setLatLngs(path);
      vehicle.path.setStyle({ weight: name === selected ? 4 : 2, color: name === selected ? INK : PLAN });
      if (!place) continue;
      vehicle.marker.setLatLng(place).addTo(map);
      vehicle.doubt.setLatLng(place).setRadius(2 * sigma).addTo(map);
      extend(vehicle.track, place);
      Object.assign(element.dataset, { look, selected: name === selected, place });
      const hull = element.querySelector("path"), usual = look === "active" || look === "waiting";
      hull.setAttribute("d", HULLS[yaw === null ? "unknownHeading" : vehicle.kind]);
      hull.setAttribute("transform", `rotate(${-(yaw ?? 0)})`);
      const named = vehicles.size <= LABELS_UP_TO || name === selected || look === "silent" || look === "lost";
      element.querySelector("span").textContent = !named ? "" : usual ? name : `${name} · ${look}`;
    }
    fit(false);
  }

  function extend(track, place) {
    const points = track.getLatLngs();
    if (points.length && map.distance(points.at(-1), place) < TRACK_STEP) return;
    track.setLatLngs([...points.slice(-TRACK_POINTS), place]);
  }

  // Until the operator moves the map, it keeps the whole fleet and its paths in view.
  let fitted = null;
  function fit(always, extra = []) {
    if (!follows && !extra.length) return;
    const points = [...setting.fence, ...extra];
    for (const { marker, path } of vehicles.values()) {
      points.push(...path.getLatLngs(), ...(map.hasLayer(marker) ? [marker.getLatLng()] : []));
    }
    if (!points.length) return;
    const bounds = L.latLngBounds(points);
    if (!always && fitted?.contains(bounds)) return;
    fitted = bounds.pad(0.04);
    map.fitBounds(fitted, { padding: [45, 45], maxZoom: 21, animate: false });
  }

  // Lines of whole metres east and north of the datum, 1, 2 or 5 times a power of ten apart.
  function drawGrid() {
    const view = map.getBounds().pad(0.5), [latitude, longitude] = setting.datum, [north, east] = setting.metre;
    const wanted = ((view.getNorth() - view.getSouth()) / north / (2 * map.getSize().y || 1)) * GRID_PIXELS;
    const power = 10 ** Math.floor(Math.log10(Math.max(wanted, 1)));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= wanted);
    const between = (low, high, origin, degrees) => {
      const first = Math.ceil((low - origin) / degrees), count = Math.min((high - low) / degrees + 1, 200);
      return Array.from({ length: count }, (_, index) => origin + (first + index) * degrees);
    };
    grid.setLatLngs([
      ...between(view.getSouth(), view.getNorth(), latitude, step * north).map((at) => [[at, view.getWest()], [at, view.getEast()]]),
      ...between(view.getWest(), view.getEast(), longitude, step * east).map((at) => [[view.getSouth(), at], [view.getNorth(), at]]),
    ]);
    legend.textContent = `↑ north · grid ${step} m · ━ track · ┅ path · ◯ 2σ`;
  }

  function preview(places) {
    if (!map) return;
    previewed.clearLayers();
    if (!places.length) return;
    const style = { color: PREVIEW, interactive: false };
    L.polyline(places, { ...style, weight: 5, dashArray: "1 9" }).addTo(previewed);
    L.circleMarker(places.at(-1), { ...style, radius: 9, weight: 4, fillColor: "#ffd166", fillOpacity: 1 }).addTo(previewed);
    if (!map.getBounds().contains(L.latLngBounds(places))) fit(true, places);
  }

  function aim(asking) {
    if (map) map.getContainer().dataset.aiming = asking;
  }

  return { begin, show, preview, aim };
})();
