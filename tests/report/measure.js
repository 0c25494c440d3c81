// Lists the text in a frame that is cut off or overlaps, and anything that it fetched.
function measure(frame) {
  const page = frame.contentDocument, width = page.documentElement.clientWidth, boxes = [], faults = [];
  if (page.documentElement.scrollWidth > width) faults.push("scrolls");
  const walker = page.createTreeWalker(page.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const range = page.createRange();
    range.selectNodeContents(walker.currentNode);
    const text = walker.currentNode.data.trim();
    for (const box of text ? range.getClientRects() : []) {
      if (box.left < 0 || box.right > width) faults.push("cut: " + text);
      for (const [other, node] of boxes.slice(-40))
        if (node !== walker.currentNode && Math.min(box.right, other.right) - Math.max(box.left, other.left) > 1
            && Math.min(box.bottom, other.bottom) - Math.max(box.top, other.top) > 4) faults.push("overlaps: " + text);
      boxes.push([box, walker.currentNode]);
    }
  }
  for (const image of page.images) if (!image.naturalWidth) faults.push("broken image");
  faults.push(...frame.contentWindow.performance.getEntriesByType("resource").map(entry => entry.name));
  out.textContent += `${width} ${boxes.length > 20} [${faults}];`;
}
