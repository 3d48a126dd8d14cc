// Downloads the program, showing how far that has come, and starts it.

import init from "./mmsupg.js";
import { fail } from "./page.js";

const progress = document.getElementById("progress");

async function download() {
  const response = await fetch(new URL("mmsupg.wasm.gz", import.meta.url));
  if (!response.ok) throw new Error(`${response.url}: ${response.status} ${response.statusText}`);
  const reader = response.body.getReader();
  const chunks = [];
  let received = 0;
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    chunks.push(part.value);
    progress.value = received += part.value.length;
  }
  return new Blob(chunks);
}

// Plain web space compresses nothing, so the file comes packed. Some servers have it unpacked.
async function unpacked(blob) {
  const [first, second] = new Uint8Array(await blob.slice(0, 2).arrayBuffer());
  if (first !== 0x1f || second !== 0x8b) return blob.arrayBuffer();
  return new Response(blob.stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
}

if (!globalThis.WebAssembly || !globalThis.DecompressionStream) {
  fail("browser", "");
} else {
  const bytes = await unpacked(await download());
  document.getElementById("message").textContent = "Starting…";
  progress.removeAttribute("value");
  // eframe takes the keyboard as it starts, which in a frame is another page's. page.js ends this.
  document.body.inert = window !== window.top;
  await init({ module_or_path: bytes }).catch((error) => {
    fail(error instanceof WebAssembly.CompileError ? "browser" : "crash", String(error));
  });
}
