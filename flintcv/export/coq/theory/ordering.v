(* Normal ordering: by mode, and ad before a. *)

Definition precedes x y :=
  match x, y with a j, ad k => Pos.ltb j k | _, _ => Pos.leb (mode_of x) (mode_of y) end.

(* c x w in normal order, if w is. *)
Fixpoint push (c : gaussian) x (w : word) : polynomial :=
  match w with
  | [] => [(c, [x])]
  | y :: v =>
      if precedes x y then [(c, x :: w)] else
      let moved := map (fun t => (fst t, y :: snd t)) (push c x v) in
      match commutator x y with Z0 => moved | n => (gscale n c, v) :: moved end
  end.

Fixpoint ordered (c : gaussian) (w : word) : polynomial :=
  match w with
  | [] => [(c, [])]
  | x :: w => match flat_map (fun t => push (fst t) x (snd t)) (ordered c w) with
              | (_ :: _ :: _ :: _) as f => tidy f | f => f end
  end.

Lemma push_sound c x w : forall E, commuting E -> value E (push c x w) = embed c [*] E (x :: w).
Proof.
  induction w as [|y w IH]; intros E H; cbn [push]; [|destruct (precedes x y)]; try (cbn; ring).
  generalize (H [] x y w), (IH _ (commuting_cons y E H)); unfold value; cbn [app]; intros -> A.
  destruct (commutator x y); cbn [sum fst snd]; rewrite sum_map, ?embed_scale; cbn [fst snd];
    rewrite A; ring.
Qed.

Lemma ordered_sound c w : forall E, commuting E -> value E (ordered c w) = embed c [*] E w.
Proof.
  induction w as [|x w IH]; intros E H; cbn [ordered]; [cbn; ring|].
  transitivity (value E (flat_map (fun t => push (fst t) x (snd t)) (ordered c w))).
  - destruct (flat_map _ _) as [|? [|? []]]; auto using tidy_sound.
  - rewrite <- (IH _ (commuting_cons x E H)); unfold value; rewrite sum_flat_map.
    apply sum_ext; intros; apply push_sound, H.
Qed.

(* Of a word and its adjoint, premises bound the one with more a than ad in the lowest mode where
   their numbers differ. *)
Definition excess j (w : word) : Z :=
  fold_right (fun x n => match x with a _ => n + 1 | ad _ => n - 1 end)%Z 0%Z (on j w).
Definition is_canonical (w : word) :=
  fold_right (fun x rest => match excess (mode_of x) w with Z0 => rest | n => Z.ltb 0 n end) true w.

Definition oriented (t : gaussian * word) : polynomial :=
  if is_canonical (snd t) then [t] else ordered (gconjugate (fst t)) (dagger (snd t)).

Definition normal (f : polynomial) : polynomial :=
  flat_map oriented (tidy (flat_map (fun t => ordered (fst t) (snd t)) (tidy f))).

Lemma normal_sound E f : is_state E -> Re (value E (normal f)) = Re (value E f).
Proof.
  intros S; assert (H : commuting E) by exact (commutes E S); unfold normal.
  transitivity (Re (value E (tidy (flat_map (fun t => ordered (fst t) (snd t)) (tidy f))))).
  - unfold value; rewrite sum_flat_map; apply sum_Re; intros t; unfold oriented.
    destruct (is_canonical _); [cbn; ring|].
    fold (value E (ordered (gconjugate (fst t)) (dagger (snd t)))).
    rewrite ordered_sound, embed_conjugate, state_dagger by auto; components; ring.
  - rewrite tidy_sound, <- (tidy_sound E f); unfold value; rewrite sum_flat_map.
    f_equal; apply sum_ext; intros; apply ordered_sound, H.
Qed.
