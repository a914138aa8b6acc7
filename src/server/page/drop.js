import { upload } from "./api.js";
import { byId, make } from "./dom.js";
import { progressBar } from "./progress.js";
import { size, visible } from "./words.js";

/** Takes files picked, or dropped anywhere on the page. Calling it again replaces what it set up. */
export function takeDrops(maxBytes, onJob) {
  const [card, picker] = [byId("drop"), byId("file")];
  card.hidden = false;

  async function send(files) {
    const choices = { format: byId("format").value, infer: byId("infer").checked };
    for (const old of byId("uploads").querySelectorAll(".problem")) old.remove();
    for (const file of files) {
      const bar = progressBar(0);
      const line = byId("uploads").appendChild(make("p", `Sending ${visible(file.name)}`, bar));
      try {
        if (file.size > maxBytes)
          throw new Error(`It is over ${size(maxBytes)}. Use "rowmill run" for a file this large.`);
        onJob(await upload(file, choices, (share) => (bar.value = share)));
        line.remove();
      } catch (error) {
        line.replaceWith(make("p.problem", `${visible(file.name)}: ${error.message}`));
      }
    }
  }

  picker.onchange = () => {
    send([...picker.files]);
    // So that the same file can be picked again.
    picker.value = "";
  };
  document.ondragover = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    card.classList.add("armed");
  };
  document.ondragleave = (event) => {
    if (!event.relatedTarget) card.classList.remove("armed");
  };
  document.ondrop = (event) => {
    event.preventDefault();
    card.classList.remove("armed");
    send([...event.dataTransfer.files]);
  };
}
