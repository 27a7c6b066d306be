import { el, figures, meter, minutes, percent, setTags, setText } from "../dom.js";

function outcome({ valid, reason, inhibited, reward, block }) {
  if (block === "done") return [];
  if (!valid) return [[`Paused: ${reason}`, "warn"]];
  if (block !== "training") return [];
  return [inhibited ? ["Inhibited", "warn"] : reward ? ["★ Reward", "good.solid"] : ["No reward", "muted"]];
}

export default {
  id: "feedback",
  title: "Feedback",
  shownWhileBlinded: true,
  create({ subject }) {
    const [block, tags, name] = [el("span.block", { id: "block" }), el("span.tags"), el("span.caption")];
    const [level, values] = [meter("Feedback level", ".halved"), figures("Level", "Reward rate", "Block")];
    return {
      tools: [name],
      body: [el("div.row", {}, block, tags), level.node, values.node],
      empty() {
        const { protocol } = subject.status;
        if (subject.feedback && (subject.feedback.block === "done") === !protocol) return "";
        return protocol ? `${protocol} starts with the first score.` : "No protocol is running. Choose one, and press Run protocol.";
      },
      update() {
        const { feedback } = subject;
        setText(name, feedback.protocol);
        setText(block, feedback.block);
        setTags(tags, outcome(feedback));
        level.set(feedback.level);
        const place = `${feedback.block_index + 1} of ${feedback.blocks}, ${minutes(feedback.seconds_left)} left`;
        const training = feedback.valid && feedback.block === "training";
        values.set(training ? feedback.level.toFixed(2) : "–", percent(feedback.reward_rate), feedback.block === "done" ? "–" : place);
      },
    };
  },
};
