// What the program asks of the page. src/platform/browser/page.rs declares these functions.

const MESSAGES = {
  browser: "This browser is too old for mmsupg, or has WebAssembly switched off.",
  graphics: "This browser cannot draw mmsupg, which needs WebGL 2 or WebGPU. "
    + "Switch on graphics acceleration in its settings and reload the page, or try another browser.",
  crash: "mmsupg has stopped, after an internal error or for lack of memory. Reload the page to start again.",
};
// Files are held in memory, beside the frames that are read from them.
const MOST_BYTES = 512 * 2 ** 20;
const STORAGE_PREFIX = "mmsupg/";

const element = (id) => document.getElementById(id);
let hasFailed = false;

export const canvas = () => element("window");
export const address = () => location.href;
export const showAddress = (fragment) => history.replaceState(null, "", location.href.split("#")[0] + fragment);

// WebGL takes a `flat` varying from a triangle's last vertex, which on Metal and Direct3D is emulated
// at great cost. The shaders give all three the same. The window must have made its context by now.
function preferFirstVertex() {
  const extension = canvas().getContext("webgl2")?.getExtension("WEBGL_provoking_vertex");
  extension?.provokingVertexWEBGL(extension.FIRST_VERTEX_CONVENTION_WEBGL);
}

export function describe(title, status) {
  if (document.title !== title) document.title = title;
  if (canvas().getAttribute("aria-label") !== status) canvas().setAttribute("aria-label", status);
  if (hasFailed || element("cover").hidden) return;
  element("cover").hidden = true;
  document.body.inert = false;
  preferFirstVertex();
  // In a frame, the keyboard stays with the page around it until the first click.
  if (window === window.top) canvas().focus();
}

export function fail(kind, detail) {
  if (hasFailed) return;
  hasFailed = true;
  element("message").textContent = MESSAGES[kind];
  element("detail").textContent = detail;
  element("progress").hidden = true;
  element("cover").hidden = false;
  document.body.inert = false;
}

// Running out of memory or stack ends the program with no word from it.
for (const name of ["error", "unhandledrejection"]) {
  addEventListener(name, (event) => {
    const error = event.error ?? event.reason;
    if (error instanceof WebAssembly.RuntimeError || error instanceof RangeError) fail("crash", String(error));
  });
}
canvas().addEventListener("webglcontextlost", () => fail("graphics", "The graphics device was lost."));

// A browser allows few WebGL contexts, and may take the window's away to make room.
let spare;
export function spareCanvas() {
  spare?.getContext("webgl2")?.getExtension("WEBGL_lose_context")?.loseContext();
  return (spare = document.createElement("canvas"));
}

export function toggleFullScreen() {
  const change = document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen?.();
  change?.catch(() => {});
}

export async function copyLink(link) {
  history.replaceState(null, "", link);
  try {
    await navigator.clipboard.writeText(link);
  } catch {
    // That is refused over plain HTTP and in many frames, where the older way still works.
    const field = Object.assign(document.createElement("textarea"), { value: link });
    field.addEventListener("copy", (event) => event.stopPropagation());
    document.body.append(field);
    field.select();
    const isCopied = document.execCommand("copy");
    field.remove();
    canvas().focus();
    if (!isCopied) return void prompt("The browser refused to copy the link. Copy it from here:", link);
  }
  deliver({ notice: "Copied the link" });
}

// Over plain HTTP the window cannot write to the clipboard, so what it cut would be lost.
if (!isSecureContext) addEventListener("cut", (event) => event.stopPropagation(), { capture: true });

// A message comes back as soon as input and drawing allow, whereas a timer waits 4 ms or more.
const turns = new MessageChannel();
const waiting = [];
turns.port1.onmessage = () => hasFailed || waiting.shift()();

export function nextTurn() {
  turns.port2.postMessage(null);
  return new Promise((resolve) => waiting.push(resolve));
}

export const after = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export function download(name, bytes) {
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// Storage may be full or forbidden. Then the preferences last as long as the page.
export function keep(name, text) {
  try {
    localStorage.setItem(STORAGE_PREFIX + name, text);
  } catch {}
}

export function kept() {
  try {
    const ours = Object.entries(localStorage).filter(([key]) => key.startsWith(STORAGE_PREFIX));
    return ours.flatMap(([key, text]) => [key.slice(STORAGE_PREFIX.length), text]);
  } catch {
    return [];
  }
}

let deliver;
const deliveries = new ReadableStream({ start: (queue) => (deliver = (item) => queue.enqueue(item)) }).getReader();

export const nextDelivery = async () => (await deliveries.read()).value;

addEventListener("hashchange", () => deliver({ link: location.href }));

// `listing` is a list of [path, file], or a promise of one.
async function deliverFiles(listing) {
  try {
    const files = await listing;
    if (files.reduce((sum, [, file]) => sum + file.size, 0) > MOST_BYTES) {
      return deliver({ error: "A browser opens at most 512 MiB of files; the desktop program takes more." });
    }
    const contents = [];
    for (const [, file] of files) contents.push(new Uint8Array(await file.arrayBuffer()));
    deliver({ paths: files.map(([path]) => path), bytes: (index) => contents[index] });
  } catch (error) {
    deliver({ error: `The files cannot be read: ${error.message}` });
  }
}

export function chooseFiles(folder) {
  const input = Object.assign(document.createElement("input"), { type: "file", multiple: true, webkitdirectory: folder });
  input.onchange = () => {
    deliverFiles([...input.files].map((file) => [file.webkitRelativePath || file.name, file]));
    input.remove();
  };
  input.oncancel = () => input.remove();
  // Safari may collect an input that is not in the document before its dialog is answered.
  input.hidden = true;
  document.body.append(input);
  input.click();
}

async function filesUnder(entry) {
  if (entry.isFile) return [[entry.fullPath.slice(1), await new Promise((...ends) => entry.file(...ends))]];
  const reader = entry.createReader();
  const nextBatch = () => new Promise((...ends) => reader.readEntries(...ends));
  const files = [];
  for (let batch = await nextBatch(); batch.length > 0; batch = await nextBatch()) {
    for (const inner of batch) files.push(...(await filesUnder(inner)));
  }
  return files;
}

// Ahead of the window's own listeners, which know nothing of folders.
for (const name of ["dragover", "drop"]) {
  addEventListener(name, (event) => {
    event.preventDefault();
    event.stopPropagation();
    if (name !== "drop") return;
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    const listings = items.map((item) => {
      const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
      return entry?.isDirectory ? filesUnder(entry) : [[file.name, file]];
    });
    if (items.length > 0) deliverFiles(Promise.all(listings).then((lists) => lists.flat()));
  }, { capture: true });
}
