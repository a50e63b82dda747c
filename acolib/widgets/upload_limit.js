// Jupyter drops a message of over 10 MB before the kernel hears of it, and the button then waits for ever.
// So the size is checked here, and the name of a file that is too large goes to a hidden text box instead.
window.acolibUploadLimit ??= (() => {
  const watch = (event) => {
    const uploader = event.target.closest?.(".acolib-uploader");
    if (!uploader || !event.target.closest(".widget-upload")) return;
    const check = (change) => {
      const file = change.target.files[0];
      if (!(file?.size > MOST_BYTES)) return;
      change.stopImmediatePropagation();
      const box = uploader.querySelector(".acolib-too-large input");
      box.value = `${file.size} ${file.name}`;
      box.dispatchEvent(new Event("change", { bubbles: true }));
    };
    // The button's file input is not in the page. It can be reached only as the button clicks it.
    HTMLInputElement.prototype.click = function () {
      this.addEventListener("change", check, { capture: true, once: true });
      HTMLElement.prototype.click.call(this);
    };
    setTimeout(() => delete HTMLInputElement.prototype.click);
  };
  document.addEventListener("click", watch, { capture: true });
  return watch;
})();
