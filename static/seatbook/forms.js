// Warns before a sign-out, and saves a draft's step as it is typed. Nothing is put in the browser's storage.
// Without this script, a form posted after a sign-out is still kept by the server.
(() => {
  const WARN_AHEAD = 120, SAVE_AFTER = 2000, MOST_BYTES = 50 * 2 ** 20;
  const background = (job) => ({ "Seatbook-Background": job });
  const addressOf = (form) => form.getAttribute("action") || location.href;
  const filesOf = (form) => [...form.querySelectorAll("input[type=file]")].flatMap((input) => [...input.files]);
  const edited = new Set();
  let isLeaving = false;

  document.addEventListener("input", ({ target: { form } }) => {
    if (form?.method === "post") edited.add(form);
  });

  // ---- Chosen files

  document.addEventListener("submit", (event) => {
    if (filesOf(event.target).reduce((sum, file) => sum + file.size, 0) > MOST_BYTES) {
      const input = [...event.target.querySelectorAll("input[type=file]")].findLast((each) => each.files.length);
      event.preventDefault();
      input.setCustomValidity("The chosen files come to over 50 MB. Send fewer or smaller files at a time.");
      input.reportValidity();
      input.addEventListener("change", () => input.setCustomValidity(""), { once: true });
    }
    if (event.target.method !== "dialog") isLeaving = !event.defaultPrevented;
  });
  addEventListener("beforeunload", (event) => {
    if (!isLeaving && [...edited].some((form) => filesOf(form).length)) event.preventDefault();
  });

  // ---- Autosave

  const saveStatus = document.querySelector("[data-autosave]");
  if (saveStatus) {
    const form = saveStatus.closest("form"), warnings = document.getElementById("step-warnings");
    let timer = null, saving = null;

    const send = async () => {
      const body = new FormData(form);
      for (const input of form.querySelectorAll("input[type=file]")) body.delete(input.name);
      try {
        const keepalive = document.hidden; // such a request outlives the page, and has a small size limit
        const response = await fetch(addressOf(form), { method: "POST", body, keepalive, headers: background("save") });
        const answer = await response.json();
        saveStatus.textContent = answer.message + (response.ok && filesOf(form).length ? " Files go when you save." : "");
        if (!response.ok) return;
        form.elements.version.value = answer.version;
        if (!timer && !filesOf(form).length) edited.delete(form);
        if (warnings.textContent.trim() !== answer.warnings.join(" ")) warnings.textContent = answer.warnings.join(" ");
      } catch {
        saveStatus.textContent = "Not saved automatically. Use a Save button, which keeps what you typed.";
      }
    };
    const save = () => {
      clearTimeout(timer);
      timer = null;
      const mine = (saving = (saving ? saving.then(send) : send()).then(() => saving === mine && (saving = null)));
    };

    document.getElementById(warnings.dataset.after)?.after(warnings);
    saveStatus.textContent = "Your answers are saved as you type.";
    form.addEventListener("input", () => {
      clearTimeout(timer);
      timer = setTimeout(save, SAVE_AFTER);
    });
    document.addEventListener("visibilitychange", () => timer && document.hidden && save());
    form.addEventListener("submit", (event) => {
      clearTimeout(timer);
      timer = null;
      if (!saving) return;
      // The save under way changes the step's version, which this submission must carry.
      event.preventDefault();
      saving.then(() => form.requestSubmit(event.submitter));
    });
  }

  // ---- The end of a sign-in

  const dialog = document.getElementById("sign-in-ending");
  if (!dialog) return;
  const warnAhead = Math.min(WARN_AHEAD, dialog.dataset.idleLimit / 2) * 1000;
  let endsAt = Date.now() + dialog.dataset.secondsLeft * 1000;
  let askedAt = 0, activeAt = Date.now(), shown = "";

  const show = (name) => {
    if (name === shown) return;
    shown = name;
    dialog.close();
    if (!name) return;
    for (const part of dialog.querySelectorAll("[data-part]")) part.hidden = part.dataset.part !== name;
    dialog.setAttribute("aria-labelledby", `sign-in-${name}`);
    dialog.className = name;
    dialog.showModal();
  };

  const keepForms = async () => {
    const note = dialog.querySelector("[data-kept]");
    for (const form of edited) {
      let address = "";
      try {
        const options = { method: "POST", body: new FormData(form), headers: background("keep") };
        if (form.elements.form_owner) address = (await (await fetch(addressOf(form), options)).json()).sign_in;
      } catch {} // said below
      note.textContent = address
        ? "What you entered is kept, and comes back when you sign in."
        : "What you entered is still on this page. Close this message to get to it.";
      if (address) dialog.querySelector("a").href = address;
      isLeaving = Boolean(address);
    }
  };

  // The server decides, since another tab may have kept the sign-in going.
  const ask = async (isActive) => {
    askedAt = Date.now();
    if (isActive) activeAt = askedAt;
    let answer;
    try {
      answer = await (await fetch(dialog.dataset.source, { headers: isActive ? {} : background("check") })).json();
    } catch {
      return; // offline for now: the next tick asks again
    }
    const left = String(answer.account) === dialog.dataset.account ? answer.seconds_left * 1000 : 0;
    endsAt = Date.now() + left;
    if (left > warnAhead) return show("");
    if (left > 0) return show(answer.can_extend ? "idle" : "limit");
    if (shown === "ended") return;
    await keepForms();
    show("ended");
  };

  setInterval(() => {
    const left = endsAt - Date.now(), seconds = Math.max(0, Math.round(left / 1000));
    for (const each of dialog.querySelectorAll("[role=timer]")) {
      each.textContent = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
    }
    if (shown !== "ended" && left <= warnAhead && Date.now() - askedAt > 10000) ask(false);
  }, 1000);
  // Typing is activity, though it loads no page.
  document.addEventListener("input", (event) => event.isTrusted && Date.now() - activeAt > warnAhead / 2 && ask(true));
  dialog.querySelector("[data-extend]").addEventListener("click", () => ask(true));
  dialog.addEventListener("cancel", () => shown === "idle" && ask(true));
})();
