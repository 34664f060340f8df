// The heading's checkbox, which selects the rows of this page. Without scripts, "Select all" does the job.
for (const toggle of document.querySelectorAll("[data-selects-page]")) {
  const boxes = [...toggle.closest("table").querySelectorAll('tbody [name="selected"]')];
  const everything = toggle.form.querySelector('[name="selected"][value="all"]');
  toggle.hidden = false;
  toggle.form.addEventListener("change", ({ target }) => {
    if (target === toggle || target === everything) boxes.forEach((box) => (box.checked = target.checked));
    const checked = boxes.filter((box) => box.checked).length;
    toggle.checked = checked === boxes.length;
    toggle.indeterminate = checked > 0 && !toggle.checked;
    everything.checked &&= toggle.checked;
  });
}
