/**
 * What a model is to predict: one class for each task, with its loss, its figures and the columns
 * of its predictions. It knows nothing of layers, engines or files.
 */
@NullMarked
package org.chocosgd.worker.task;

import org.jspecify.annotations.NullMarked;
